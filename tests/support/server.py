"""A real Dagster server on loopback, and its GraphQL API."""

import json
import os
import signal
import socket
import subprocess
import time
import urllib.request
from contextlib import contextmanager, suppress
from functools import partial

_NO_PROXY = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def eventually(look, seconds=240):
    deadline = time.monotonic() + seconds
    while not (found := look()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.5)
    return found


class Server:
    def __init__(self, process, port):
        self.process = process
        self.url = f"http://127.0.0.1:{port}"

    def graphql(self, query, **variables):
        body = json.dumps({"query": query, "variables": variables}).encode()
        request = urllib.request.Request(f"{self.url}/graphql", body, {"content-type": "application/json"})
        with _NO_PROXY.open(request, timeout=60) as response:
            return json.load(response)["data"]

    def asset_keys(self):
        assert self.process.poll() is None, "the server ended"
        with suppress(OSError):
            return {
                "/".join(node["assetKey"]["path"])
                for node in self.graphql("{assetNodes{assetKey{path}}}")["assetNodes"]
            }
        return None


@contextmanager
def running(command, **options):
    port = free_port()
    # In a shell's background job SIGINT is ignored, and Dagster would then ignore SIGTERM as well.
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    arguments = [*map(str, command), "--port", str(port)]
    process = subprocess.Popen(arguments, start_new_session=True, preexec_fn=heed, **options)
    try:
        server = Server(process, port)
        eventually(server.asset_keys)
        yield server
    finally:
        process.terminate()
        try:
            process.wait(60)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
