"""The stages in order. Dagster's assets and `run --direct` both come through here."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Literal

from pipelines.index import Index
from pipelines.stages.levels import Stopped, plan_levels
from pipelines.stages.marks import plan_marks
from pipelines.stages.published import plan_publication, write_files
from pipelines.stages.updates import Update, commit

Stage = Literal["marks", "levels", "published"]


@dataclass(frozen=True)
class Outcome:
    updates: Mapping[Stage, Update]
    stopped: Stopped | None = None


def advance(index: Index, stage: Stage, through: date) -> Outcome:
    """Bring `stage`, and those before it, up to date from the base date to `through`.

    Dagster starts ranges in any order and does not check what came before, so no caller names a start.
    If the index stops, the days before the stop are published whatever `stage` is.
    """
    with index.exclusively():
        marks = plan_marks(index, through)
        commit(index, marks)
        if stage == "marks":
            return Outcome({"marks": marks})

        levels, stopped = plan_levels(index, marks, through)
        commit(index, levels)
        if stage == "levels" and not stopped:
            return Outcome({"marks": marks, "levels": levels})

        published = plan_publication(index, levels)
        if published.version:
            write_files(index)
        commit(index, published)
        return Outcome({"marks": marks, "levels": levels, "published": published}, stopped)


def preview(index: Index, through: date) -> Outcome:
    """What `advance` would do, with nothing written."""
    with index.exclusively():
        marks = plan_marks(index, through)
        levels, stopped = plan_levels(index, marks, through)
        return Outcome({"marks": marks, "levels": levels, "published": plan_publication(index, levels)}, stopped)
