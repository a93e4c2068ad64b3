"""Rendering a page, as a file that stands alone or as one of a folder that shares the chart library."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from methodologies.errors import UsageError
from pipelines.home.atomic_files import replace_file
from pipelines.reports.charts import Chart
from pipelines.reports.tables import Table

OVERVIEW_FILE = "index.html"
_LIBRARY_FILE = "plotly.min.js"


@dataclass(frozen=True)
class Page:
    title: str
    label: str
    subtitle: str
    blocks: Sequence[Chart | Table]
    is_simulated: bool
    # A name and a value each.
    headlines: Sequence[tuple[str, str]] = ()
    notices: Sequence[str] = ()

    def write(self, path: Path) -> None:
        """With everything that it needs inside it."""
        check_target(path)
        replace_file(path, self._html(in_folder=False))

    def write_in_folder(self, path: Path) -> None:
        """Several processes may write into one folder at once, as each file appears whole."""
        path.parent.mkdir(exist_ok=True)
        if self.figures:
            replace_file(path.with_name(_LIBRARY_FILE), _plotly().encode())
        replace_file(path, self._html(in_folder=True))

    @property
    def figures(self) -> list[dict[str, Any]]:
        return [block.figure for block in self.blocks if isinstance(block, Chart)]

    def _html(self, *, in_folder: bool) -> bytes:
        template = _templates().get_template("page.html")
        files = {"library_file": _LIBRARY_FILE, "overview_file": OVERVIEW_FILE}
        return template.render(files, page=self, in_folder=in_folder, plotly=_plotly).encode(errors="replace")


def check_target(path: Path) -> None:
    """The suffix keeps a slip from overwriting data."""
    if path.suffix.lower() not in (".html", ".htm"):
        raise UsageError(f"{path} must end in .html.")
    if not path.absolute().parent.is_dir():
        raise UsageError(f"The folder {path.parent} does not exist.")


@cache
def _templates() -> Environment:
    loader = PackageLoader("pipelines.reports")
    return Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)


@cache
def _plotly() -> str:
    from plotly.offline import get_plotlyjs  # slow to import

    return str(get_plotlyjs())
