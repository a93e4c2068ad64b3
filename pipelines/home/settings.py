"""Where the home is. Kept free of heavy imports, for `--help`."""

import os
from pathlib import Path

HOME_VARIABLE = "ROLLBOOK_HOME"
# From a worker to the code location: the indices of the run in hand.
TICKERS_VARIABLE = "_ROLLBOOK_TICKERS"
DEFAULT_HOME = Path("rollbook-home")
DEFAULT_DEMO_HOME = Path("rollbook-demo")


def home_path(given: Path | None = None, default: Path = DEFAULT_HOME) -> Path:
    return Path(given or os.environ.get(HOME_VARIABLE) or default).expanduser().resolve()


def shown(path: Path) -> str:
    """For a message: from the working folder, if it lies within that."""
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)
