"""Which failed runs are worth another try. A team's daemon repeats all others by itself."""

import dagster as dg

from methodologies.errors import Interruption, RollbookError

# For a run whose caller sees to that.
NOT_BY_THE_DAEMON = {"dagster/max_retries": "0"}

_FINAL = {"dagster/retry_on_asset_or_op_failure": "false"}

Context = dg.OpExecutionContext | dg.AssetExecutionContext


def final_failure(context: Context, message: str) -> dg.Failure:
    context.instance.add_run_tags(context.run.run_id, _FINAL)
    return dg.Failure(message, allow_retries=False)


def failure(context: Context, error: RollbookError) -> dg.Failure:
    return dg.Failure(str(error)) if isinstance(error, Interruption) else final_failure(context, str(error))


def is_final(run: dg.DagsterRun) -> bool:
    return _FINAL.items() <= run.tags.items()
