"""Running indices, through Dagster or directly."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date

from methodologies.errors import RollbookError
from methodologies.inputs import series_feed
from pipelines.home import Home
from pipelines.index import Index, in_order
from pipelines.outlook import Outlook, absent_inputs, look_ahead
from pipelines.stages.advance import advance
from warehouse.inventory import spans


@dataclass
class Selection:
    indices: list[Index] = field(default_factory=list)
    # The user's own indices whose inputs the home lacks, with the reason; and shipped ones likewise.
    skipped: dict[str, str] = field(default_factory=dict)
    unused: list[str] = field(default_factory=list)
    # Faults in what was asked for.
    errors: list[RollbookError] = field(default_factory=list)
    # Faults in definitions that nobody asked for.
    warnings: list[RollbookError] = field(default_factory=list)


def select(home: Home, tickers: Sequence[str]) -> Selection:
    """The named indices, or with no name all whose inputs the home has, after those that they are built on."""
    catalog, selection = home.catalog(), Selection()
    if not tickers:
        selection.errors += catalog.broken.values()
        for ticker, definition in sorted(catalog.definitions.items()):
            index = Index(home, definition)
            if not (reason := absent_inputs(index)):
                selection.indices.append(index)
            elif ticker in catalog.own:
                selection.skipped[ticker] = reason
            else:
                selection.unused.append(ticker)
        selection.indices = in_order(selection.indices)
        return selection

    for ticker in {ticker.upper(): ticker for ticker in tickers}.values():
        try:
            selection.indices.append(Index(home, catalog.get(ticker)))
        except RollbookError as error:
            selection.errors.append(error)
    selection.warnings += (error for error in catalog.broken.values() if error not in selection.errors)
    selection.indices = in_order(selection.indices)
    return selection


def hidden_series(index: Index) -> list[str]:
    """Loaded series that an index does not read, because their symbols are tickers."""
    if not index.upstream:
        return []
    with index.home.warehouse.reading() as connection:
        return [feed.symbol for feed in spans(connection, map(series_feed, index.upstream))]


def run_index(index: Index, to: date | None, *, direct: bool, on_progress: Callable[[float], None]) -> Outlook:
    if not direct and (outlook := look_ahead(index, to)).days:
        from pipelines.orchestration.launch import materialise  # Dagster takes seconds to import

        materialise(index, outlook.days, on_progress, expect_stop=outlook.stopped is not None)
        return outlook
    # With no day to do, this still restores a deleted file.
    return look_ahead(index, to, lambda index, through: advance(index, "published", through))
