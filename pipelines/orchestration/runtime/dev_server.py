"""`dagster dev` on the home's instance. `rollbook ui` becomes this."""

import sys

from pipelines.home import Home
from pipelines.orchestration.instance import run_dev_server
from pipelines.settings import home_path

if __name__ == "__main__":
    run_dev_server(Home(home_path()), sys.argv[1:])
