"""Runs commands in real processes, and kills each with SIGKILL at a chosen moment.

The processes are forked from a helper that has done the imports, which take longer than a command.
"""

import itertools
import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager


@contextmanager
def killer():
    """Gives a function of a home, arguments, and `step` or `seconds`. It says whether the process was killed."""
    from tests.support.user import REPOSITORY

    command = [sys.executable, "-m", __name__]
    with subprocess.Popen(command, cwd=REPOSITORY, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as helper:

        def run(home, *arguments, step=None, seconds=None):
            order = [["--home", *map(str, (home, *arguments))], step, seconds]
            print(json.dumps(order), file=helper.stdin, flush=True)
            return json.loads(helper.stdout.readline())

        yield run


def _die_at(step):
    """The steps are the moments just before and after each commit, and before each rename."""
    from warehouse.storage.embedded import FileWarehouse

    steps, writing = itertools.count(), FileWarehouse.writing

    def count():
        if next(steps) == step:
            os.kill(os.getpid(), signal.SIGKILL)

    @contextmanager
    def counted(self):
        with writing(self) as connection:
            yield connection
            count()
        count()

    FileWarehouse.writing = counted
    sys.addaudithook(lambda event, _: event == "os.rename" and count())


def _serve():
    import pipelines.cli.preview
    import pipelines.cli.running
    import pipelines.ingest.inbox  # noqa: F401
    from pipelines.cli.app import main
    from pipelines.home.folder import shipped_catalog

    shipped_catalog()
    for line in sys.stdin:
        sys.argv[1:], step, seconds = json.loads(line)
        if (child := os.fork()) == 0:
            try:
                os.dup2(2, 1)
                _die_at(step)
                main()
            finally:
                os._exit(0)
        if seconds is not None:
            time.sleep(seconds)
            os.kill(child, signal.SIGKILL)
        print(json.dumps(os.WIFSIGNALED(os.waitpid(child, 0)[1])), flush=True)


if __name__ == "__main__":
    _serve()
