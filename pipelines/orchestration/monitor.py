"""The sensor that shows each index's state in the UI, and calls the webhook."""

from hashlib import sha256

import dagster as dg

from methodologies.errors import RollbookError
from pipelines.alerts import has_webhook, notify
from pipelines.copies import fresh_snapshot, snapshot_path
from pipelines.home import Home
from pipelines.inbox import refused_files
from pipelines.index import Index
from pipelines.orchestration.checks import status_evaluation
from pipelines.orchestration.liveness import fail_dead_runs
from pipelines.status import last_due_day, statuses
from warehouse import inventory, results


def monitor(home: Home) -> dg.SensorDefinition:
    @dg.sensor(name="monitor", default_status=dg.DefaultSensorStatus.RUNNING, minimum_interval_seconds=15)
    def watch(context: dg.SensorEvaluationContext) -> dg.SensorResult:
        """Updates the `status` checks, calls the webhook, fails runs whose process died, and renews the snapshot."""
        fail_dead_runs(context.instance, home)
        situation = _situation(context.instance, home)
        if situation == context.cursor:
            return dg.SensorResult(skip_reason="Nothing has changed.")

        found, is_settled = statuses(home), True
        if has_webhook():
            try:
                notify(home, found, refused_files(home))
            except RollbookError as error:
                context.log.error(f"{error} It is called again at the next tick.")
                is_settled = False
        if snapshot_path(home).exists():
            fresh_snapshot(home)

        known = [each for each in found if each.state not in ("not started", "running", "wrong definition")]
        is_settled = is_settled and all(each.state != "running" for each in found)
        events = [event for event in map(status_evaluation, known) if _is_news(context.instance, event)]
        return dg.SensorResult(asset_events=list(events), cursor=situation if is_settled else "")

    return watch


def _situation(instance: dg.DagsterInstance, home: Home) -> str:
    """Changes with all that a status rests on, and costs far less than working one out."""
    catalog = home.catalog()
    indices = [Index(home, definition) for definition in catalog.definitions.values()]
    with home.warehouse.reading() as connection:
        stored = inventory.newest_load(connection), results.newest_numbers(connection)
    files = [
        (path.name, path.stat().st_mtime_ns)
        for path in sorted([*home.published.glob("*.csv"), *home.locks.glob("*.failed")])
        if path.exists()
    ]
    runs = [(run.run_id, run.status) for run in instance.get_runs(limit=1)]
    due = [(index.fingerprint, last_due_day(index)) for index in indices]
    return sha256(repr([stored, files, runs, due, catalog.broken, refused_files(home)]).encode()).hexdigest()


def _is_news(instance: dg.DagsterInstance, event: dg.AssetCheckEvaluation) -> bool:
    last = instance.get_latest_asset_check_evaluation_record(event.asset_check_key)
    return not (last and last.evaluation and last.evaluation.description == event.description)
