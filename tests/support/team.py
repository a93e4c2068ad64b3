"""Real Postgres and Redis servers on loopback, each with a password, and workers on them."""

import itertools
import os
import shutil
import signal
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from unittest.mock import patch

import psycopg2
import redis

from pipelines.orchestration.runtime.server import checked_broker
from tests.support.server import eventually, free_port
from tests.support.user import PROGRAM

# With the characters that break URLs and SQL. The first word is what tests look for in the output.
PASSWORDS = {"PGPASSWORD": "pgsecret7 '@/:%41?", "ROLLBOOK_REDIS_PASSWORD": "redissecret7 '@/:%41?"}


def program(name):
    """Debian keeps PostgreSQL's off the PATH."""
    folders = [os.environ["PATH"], *map(str, sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True))]
    found = shutil.which(name, path=os.pathsep.join(folders))
    assert found, f"{name} is missing. Install the system's packages: apt-get install postgresql redis-server"
    return found


class Postgres:
    def __init__(self, folder):
        self.port, self.data, self.log = free_port(), folder / "data", folder / "log"
        # It refuses to run as root.
        self._owner = {"user": "postgres", "group": "postgres", "cwd": folder} if os.geteuid() == 0 else {}
        self._numbers = itertools.count(1)
        (folder / "password").write_text(PASSWORDS["PGPASSWORD"])
        if self._owner:
            shutil.chown(folder, "postgres")
        self._call(
            "initdb", "--no-sync", "-E", "UTF8", "-U", "admin", "-A", "scram-sha-256", "--pwfile", folder / "password"
        )
        self.start()
        self.execute("CREATE ROLE rollbook LOGIN PASSWORD %s", PASSWORDS["PGPASSWORD"])

    def start(self):
        options = f"-p {self.port} -c listen_addresses=127.0.0.1 -c unix_socket_directories=''"
        self._call("pg_ctl", "start", "--wait", "--log", self.log, "--options", options)

    def stop(self):
        """As in a crash."""
        self._call("pg_ctl", "stop", "--wait", "--mode", "immediate")

    def new_database(self):
        name = f"home{next(self._numbers)}"
        # Unlike DuckDB in its order of text, its dates and its zone, as most real ones are.
        self.execute(f"CREATE DATABASE {name} OWNER rollbook TEMPLATE template0 LOCALE_PROVIDER icu ICU_LOCALE 'en'")
        self.execute(f"ALTER DATABASE {name} SET datestyle = 'SQL, DMY'")
        self.execute(f"ALTER DATABASE {name} SET timezone = 'Asia/Tokyo'")
        return f"postgresql://rollbook@127.0.0.1:{self.port}/{name}"

    def execute(self, sql, *parameters, database="postgres"):
        session = psycopg2.connect(
            f"postgresql://admin@127.0.0.1:{self.port}/{database}", password=PASSWORDS["PGPASSWORD"]
        )
        try:
            session.autocommit = True
            cursor = session.cursor()
            cursor.execute(sql, parameters or None)
            return cursor.fetchall() if cursor.description else []
        finally:
            session.close()

    def _call(self, name, *arguments):
        command = [program(name), "-D", self.data, *arguments]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL, **self._owner)


class Redis:
    """It keeps nothing over a restart."""

    def __init__(self, folder):
        self.port, self._folder = free_port(), folder
        self.address = f"redis://127.0.0.1:{self.port}/0"
        self.start()

    def start(self):
        password = PASSWORDS["ROLLBOOK_REDIS_PASSWORD"]
        options = ["--bind", "127.0.0.1", "--port", str(self.port), "--requirepass", password, "--save", ""]
        self._process = subprocess.Popen(
            [program("redis-server"), *options], cwd=self._folder, stdout=subprocess.DEVNULL
        )

        def answers():
            with suppress(redis.ConnectionError), redis.Redis("127.0.0.1", self.port, password=password) as client:
                return client.ping()

        eventually(answers, 30)

    def stop(self):
        self._process.kill()
        self._process.wait()


class Servers:
    def __init__(self, postgres, redis):
        self.postgres, self.redis = postgres, redis

    def adopt(self, home):
        """Writes its team.yaml, for a new database."""
        home.mkdir(parents=True, exist_ok=True)
        (home / "team.yaml").write_text(f"postgres: {self.postgres.new_database()}\nredis: {self.redis.address}\n")


@contextmanager
def servers():
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="rollbook-servers-")))
        stack.enter_context(patch.dict(os.environ, PASSWORDS))
        stack.callback((postgres := Postgres(folder)).stop)
        stack.callback((redis := Redis(folder)).stop)
        yield Servers(postgres, redis)


@contextmanager
def down(server):
    server.stop()
    try:
        yield
    finally:
        server.start()


class Worker:
    def __init__(self, home, log, *options):
        self._command, self.log = [PROGRAM, "--home", home, "worker", *options], log
        self.start()

    def start(self):
        with self.log.open("a") as log:
            self.process = subprocess.Popen(self._command, stdout=log, stderr=log, start_new_session=True)

    def kill(self):
        """With all its processes, as when its machine fails."""
        if self.process.returncode is None:  # or its number may be another's by now
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()


def answering(home):
    app = checked_broker(home).app
    with app.connection_for_write() as connection:
        return len(app.control.ping(timeout=1, connection=connection))


@contextmanager
def workers(home, count):
    started = [Worker(home.path, home.path.parent / f"worker{number}.log") for number in range(count)]
    try:
        eventually(lambda: answering(home) == count, 120)
        yield started
    finally:
        for worker in started:
            worker.kill()
