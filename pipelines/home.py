"""A home: the one folder that holds a warehouse and all that goes with it."""

from collections.abc import Iterable, Mapping
from functools import cache
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path

from methodologies.catalog import Catalog, build_catalog
from methodologies.documents import claimed_ticker
from methodologies.errors import UsageError
from pipelines.atomic import replace_file
from warehouse.database import Warehouse
from warehouse.inventory import is_simulated
from warehouse.ledger import read_ledger
from warehouse.readers.layouts import Layout, own_layouts

DAGSTER_SETTINGS = """\
telemetry:
  enabled: false
nux:
  enabled: false
concurrency:
  runs:
    max_concurrent_runs: 4
python_logs:
  python_log_level: INFO
"""


class Home:
    """Made on first use."""

    def __init__(self, path: Path) -> None:
        self.path = path.resolve()
        self.inbox = self.path / "inbox"
        self.definitions = self.path / "definitions"
        self.layouts = self.path / "layouts"
        self.published = self.path / "published"
        self.reports = self.path / "reports"
        self.loaded = self.path / "loaded"
        self.refused = self.path / "refused"
        self.dagster = self.path / "dagster"
        self.locks = self.path / "locks"
        self._resolved: tuple[object, Catalog] | None = None
        try:
            for folder in (self.inbox, self.definitions, self.layouts, self.published, self.dagster, self.locks):
                folder.mkdir(parents=True, exist_ok=True)
            if not (self.dagster / "dagster.yaml").exists():
                replace_file(self.dagster / "dagster.yaml", DAGSTER_SETTINGS.encode())
            self.warehouse = Warehouse(self.path / "warehouse.duckdb")
        except OSError as error:
            raise UsageError(f"Cannot use {self.path} as a home: {error.strerror}.") from None

    def is_simulated(self) -> bool:
        with self.warehouse.reading() as connection:
            return is_simulated(connection)

    def own_layouts(self) -> list[Layout]:
        return own_layouts(yaml_files(self.layouts.iterdir()))

    def catalog(self) -> Catalog:
        """The shipped definitions and this home's, read anew, with the judgements that stand."""
        with self.warehouse.reading() as connection:
            judgements = read_ledger(connection).standing
        basis = yaml_files(self.definitions.iterdir()), judgements
        if self._resolved is None or self._resolved[0] != basis:
            self._resolved = basis, build_catalog(basis[0], shipped_catalog(), judgements)
        return self._resolved[1]

    def catalog_with(self, drafts: Mapping[str, bytes]) -> Catalog:
        """With more definitions, by name. Each takes the place of the home's file for its ticker."""
        own, tickers = yaml_files(self.definitions.iterdir()), set(map(claimed_ticker, drafts.values()))
        kept = {
            name: content
            for name, content in own.items()
            if isinstance(content, OSError) or claimed_ticker(content) not in tickers - {None}
        }
        with self.warehouse.reading() as connection:
            return build_catalog({**kept, **drafts}, shipped_catalog(), read_ledger(connection).standing)


@cache
def shipped_catalog() -> Catalog:
    return build_catalog(yaml_files((files("methodologies") / "definitions").iterdir()))


def yaml_files(paths: Iterable[Traversable]) -> dict[str, bytes | OSError]:
    contents: dict[str, bytes | OSError] = {}
    for path in paths:
        if path.name.lower().endswith((".yaml", ".yml")) and not path.name.startswith("."):
            try:
                contents[str(path)] = path.read_bytes()
            except OSError as error:
                contents[str(path)] = error
    return contents
