"""Running indices, through Dagster or directly."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date

from methodologies.errors import RollbookError
from pipelines.home import Home
from pipelines.index import Index
from pipelines.outlook import Outlook, absent_inputs, look_ahead
from pipelines.stages.advance import advance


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
    """The named indices, or with no name all whose inputs the home has."""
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
        return selection

    for ticker in {ticker.upper(): ticker for ticker in tickers}.values():
        try:
            selection.indices.append(Index(home, catalog.get(ticker)))
        except RollbookError as error:
            selection.errors.append(error)
    selection.warnings += (error for error in catalog.broken.values() if error not in selection.errors)
    return selection


def run_index(index: Index, to: date | None, *, direct: bool, on_progress: Callable[[float], None]) -> Outlook:
    outlook = look_ahead(index, to)
    if outlook.days and not direct:
        from pipelines.orchestration.launch import materialise  # Dagster takes seconds to import

        materialise(index, outlook.days, on_progress, expect_stop=outlook.stopped is not None)
    else:
        # With no day to do, this still restores a deleted file.
        through = outlook.days[-1] if outlook.days else outlook.last_level or date.min
        advance(index, "published", through)
    return outlook
