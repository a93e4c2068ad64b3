"""The asset checks that warn and never block: doubts about the inputs, and an index's state."""

from collections.abc import Iterator
from datetime import date

import dagster as dg

from pipelines.home.index import Index
from pipelines.operations.status import Status, status_of
from pipelines.orchestration.assets.materialisations import asset_key
from pipelines.orchestration.assets.metadata import Metadata, escaped
from pipelines.stages.planning import Stage
from pipelines.stages.quality.input_warnings import checks_of, input_warnings

STATUS_CHECK = "status"

_WARNINGS_SHOWN = 50


def check_specs(index: Index, stage: Stage) -> list[dg.AssetCheckSpec]:
    descriptions = {
        "marks": {},
        "levels": checks_of(index),
        "published": {STATUS_CHECK: "Fails while the index needs attention, as `rollbook status` has it."},
    }
    key = asset_key(index, stage)
    return [dg.AssetCheckSpec(name, asset=key, description=text) for name, text in descriptions[stage].items()]


def check_results(index: Index, stage: Stage, first: date, last: date) -> Iterator[dg.AssetCheckResult]:
    key = asset_key(index, stage)
    if stage == "published":
        found = status_evaluation(status_of(index))
        yield dg.AssetCheckResult(
            passed=found.passed,
            asset_key=key,
            check_name=STATUS_CHECK,
            description=found.description,
            metadata=found.metadata,
        )
    if stage != "levels":
        return
    warnings = input_warnings(index, first, last)
    for name in checks_of(index):
        own = [each for each in warnings if each.check == name]
        metadata: Metadata = {"days": f"{first} to {last}", "warnings": len(own)}
        if own:
            records = [dg.TableRecord({"date": str(each.date), "warning": each.message}) for each in own]
            metadata["latest"] = dg.MetadataValue.table(records[-_WARNINGS_SHOWN:])
        yield dg.AssetCheckResult(
            passed=not own,
            asset_key=key,
            check_name=name,
            severity=dg.AssetCheckSeverity.WARN,
            description=escaped(f"{own[-1].date}: {own[-1].message}") if own else None,
            metadata=metadata,
        )


def status_evaluation(status: Status) -> dg.AssetCheckEvaluation:
    return dg.AssetCheckEvaluation(
        asset_key=dg.AssetKey([status.ticker, "published"]),
        check_name=STATUS_CHECK,
        passed=not status.needs_attention,
        description=escaped(f"{status.state.capitalize()}. {status.message}"),
        metadata={
            "state": dg.MetadataValue.text(status.state),
            "last_published": dg.MetadataValue.text(str(status.last_published or "nothing")),
        },
    )
