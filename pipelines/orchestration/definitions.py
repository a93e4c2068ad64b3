"""The code location that workspace.yaml names."""

import os

from pipelines.home import Home
from pipelines.orchestration.location import build_definitions
from pipelines.settings import TICKERS_VARIABLE, home_path

_tickers = os.environ.get(TICKERS_VARIABLE)
defs = build_definitions(Home(home_path()), only=None if _tickers is None else _tickers.split())
