"""The sensor that watches the inbox, and the job that it starts."""

import time

import dagster as dg

from methodologies.errors import DataError
from pipelines.home import Home
from pipelines.inbox import finished_files, has_unfinished_pass, inbox_pass
from pipelines.orchestration.liveness import claim
from pipelines.runner import run_index

_SECONDS_BEFORE_A_RETRY = 120


def watch_inbox(home: Home) -> dg.SensorDefinition:
    @dg.op
    def load_and_catch_up(context: dg.OpExecutionContext) -> None:
        claim(home, context.run.run_id)
        faults: list[str] = []
        with inbox_pass(home) as (deliveries, indices):
            for is_refused, text in (line for delivery in deliveries for line in delivery.lines()):
                (faults.append if is_refused else context.log.info)(text)
            for index in indices:
                try:
                    outlook = run_index(index, None, direct=False, on_progress=lambda share: None)
                except DataError as error:
                    faults.append(f"{index.ticker}: {error}")
                else:
                    context.log.info(f"{index.ticker}: published through {outlook.last_level}.")
                    faults += [str(outlook.stopped)] if outlook.stopped else []
        if faults:
            raise dg.Failure("\n".join(faults), allow_retries=False)

    @dg.job(description="Loads the inbox. Then it runs, in order and each as a run of its own, the indices reached.")
    def load_inbox() -> None:
        load_and_catch_up()

    @dg.sensor(
        name="watch_inbox", job=load_inbox, default_status=dg.DefaultSensorStatus.RUNNING, minimum_interval_seconds=5
    )
    def watch(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        """Starts `load_inbox` when a file in the inbox is fully written."""
        is_unfinished = has_unfinished_pass(home)
        if not (is_unfinished or finished_files(home)):
            return dg.SkipReason("No file in the inbox is ready.")
        for last in context.instance.get_run_records(dg.RunsFilter(job_name=load_inbox.name), limit=1):
            if not last.dagster_run.is_finished:
                return dg.SkipReason("The inbox is being loaded.")
            if is_unfinished and time.time() - last.create_timestamp.timestamp() < _SECONDS_BEFORE_A_RETRY:
                return dg.SkipReason("The last pass did not finish. It is tried again shortly.")
        return dg.RunRequest()

    return watch
