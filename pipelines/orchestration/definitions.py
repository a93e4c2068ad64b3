"""The code location that workspace.yaml names."""

from pipelines.home import Home
from pipelines.orchestration.location import build_definitions
from pipelines.settings import home_path

defs = build_definitions(Home(home_path()))
