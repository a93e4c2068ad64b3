"""Rendering a page, with everything that it needs inside it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from methodologies.errors import UsageError
from pipelines.home.atomic_files import replace_file
from pipelines.reports.charts import Chart
from pipelines.reports.tables import Table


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

    def html(self) -> str:
        figures = [block.figure for block in self.blocks if isinstance(block, Chart)]
        template = _templates().get_template("page.html")
        return template.render(page=self, figures=figures, plotly=_plotly() if figures else "")

    def write(self, path: Path) -> None:
        check_target(path)
        replace_file(path, self.html().encode(errors="replace"))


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
