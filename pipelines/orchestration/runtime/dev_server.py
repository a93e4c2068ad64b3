"""`dagster dev` on the home's instance. `rollbook ui` becomes this."""

import sys

from pipelines.home.folder import Home
from pipelines.home.settings import home_path
from pipelines.orchestration.runtime.instance import run_dev_server

if __name__ == "__main__":
    run_dev_server(Home(home_path()), sys.argv[1:])
