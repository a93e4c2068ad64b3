"""Starting a home's lasting processes: Dagster's web server and daemon, or a worker."""

import os
import signal
import socket
import sys
from typing import NoReturn

from methodologies.errors import UsageError
from pipelines.home.atomic_files import replace_file
from pipelines.home.folder import Home
from pipelines.home.settings import HOME_VARIABLE

LOOPBACK = "127.0.0.1"

LOCATION_MODULE = "pipelines.orchestration.definitions"
LOCATION_NAME = "rollbook"

WORKSPACE = f"""\
load_from:
  - python_module:
      module_name: {LOCATION_MODULE}
      location_name: {LOCATION_NAME}
"""


def check_port(port: int) -> None:
    try:
        socket.create_server((LOOPBACK, port)).close()
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise UsageError(f"Cannot listen on port {port}: {cause}. Choose another with --port.") from None


def serve(home: Home, port: int) -> NoReturn:
    replace_file(home.dagster / "workspace.yaml", WORKSPACE.encode())
    # Its advice to use `dg dev` is not for our users.
    quiet = ["-W", "ignore:Function `dev_command` is superseded"]
    options = ["--workspace", "workspace.yaml", "--host", LOOPBACK, "--port", str(port), "--log-level", "warning"]
    become(home, *quiet, "-m", "pipelines.orchestration.runtime.dev_server", *options)


def become(home: Home, *arguments: str) -> NoReturn:
    """In place of this process, so that signals reach it and it stops its own children."""
    # Dagster imports from its working folder first, and the user's may have a `pipelines` of its own.
    os.chdir(home.dagster)
    environment = {
        **os.environ,
        HOME_VARIABLE: str(home.path),
        "DAGSTER_HOME": str(home.dagster),
        "DAGSTER_DISABLE_TELEMETRY": "1",
    }
    # A shell starts background jobs with SIGINT ignored, and Dagster would then ignore SIGTERM as well.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    os.execve(sys.executable, [sys.executable, *arguments], environment)
