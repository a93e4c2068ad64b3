"""The code location that workspace.yaml names."""

import os

from pipelines.home.folder import Home
from pipelines.home.settings import TICKERS_VARIABLE, home_path
from pipelines.orchestration.location import build_definitions

_tickers = os.environ.get(TICKERS_VARIABLE)
defs = build_definitions(Home(home_path()), only=None if _tickers is None else _tickers.split())
