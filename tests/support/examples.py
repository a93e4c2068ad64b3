"""Runs a page's examples in order, in one folder, as a reader would.

- `sh` blocks run in one shell, and every command must succeed.
- `console` blocks run in the same shell. Each `$ command` is followed by all that it prints, where `...` stands for
  any text or lines. A command that is meant to fail is followed by `$ echo $?`.
- `python` blocks run in one namespace.
- A block after `<!-- save as: PATH -->` is written to that path.
- A block after `<!-- not run: REASON -->` is left out.
"""

import os
import re
import subprocess
from contextlib import chdir
from pathlib import Path
from unittest.mock import patch

from tests.support.user import PROGRAM

SHELL_LANGUAGES = ("sh", "console")
TUTORIAL_DEFINITION = "ticker: MY_NDX\nextends: NDXDCP15\nbase_date: 2024-03-05\n"

# Sourcing keeps variables and the working folder from one block to the next. `(exit N)` hands `$?` on.
_SHELL = """
while read -r _mode; do
    if [ "$_mode" = strict ]; then set -e; else (exit ${_status:-0}); fi
    source "$1/script" >"$1/output" 2>&1 </dev/null
    _status=$?
    set +e
    echo $_status
done
"""


def run_examples(blocks, folder):
    """Gives the names that the Python blocks have bound. The folder's parent stands in for the reader's `~`."""
    names = {}
    path = os.pathsep.join([str(Path(PROGRAM).parent), os.environ["PATH"]])
    with chdir(folder), patch.dict(os.environ, PATH=path), _shell(folder.parent) as shell:
        for block in blocks:
            if block.not_run:
                continue
            if block.save_as:
                file = folder / block.save_as
                file.parent.mkdir(parents=True, exist_ok=True)
                file.write_text(block.text)
            elif block.language == "python":
                exec(compile(block.text, block.place, "exec"), names)
            elif block.language == "sh":
                succeeded, output = _run(shell, folder.parent, block.text, "strict")
                assert succeeded, f"{block.place}: a command failed, after this output:\n{output}"
            elif block.language == "console":
                _replay(shell, folder.parent, block)
    return names


def matches(expected, output):
    lines = [line.rstrip() for line in expected.rstrip().splitlines()]
    pattern = "".join(
        r"(?:[^\n]*\n)*?" if line.strip() == "..." else ".*?".join(map(re.escape, line.split("..."))) + "\n"
        for line in lines
    )
    return bool(
        re.fullmatch(pattern, "".join(f"{line.rstrip()}\n" for line in output.rstrip().splitlines()), re.DOTALL)
    )


def _replay(shell, scratch, block):
    before, *parts = re.split(r"^\$ ((?:.*\\\n)*.*)\n", block.text, flags=re.MULTILINE)
    assert not before, f"{block.place}: a console block starts with `$ command`"
    commands = parts[::2]
    for command, expected, following in zip(commands, parts[1::2], [*commands[1:], None], strict=True):
        succeeded, output = _run(shell, scratch, command, "lenient")
        assert succeeded or following == "echo $?", f"{block.place}: `{command}` failed:\n{output}"
        assert matches(expected, output), f"{block.place}: `{command}` printed:\n{output}\nThe page has:\n{expected}"


def _shell(scratch):
    # Unbuffered, results and complaints come in the order that a terminal shows.
    environment = os.environ | {"HOME": str(scratch), "COLUMNS": "120", "PYTHONUNBUFFERED": "1"}
    command = ["bash", "-c", _SHELL, "bash", scratch]
    return subprocess.Popen(command, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def _run(shell, scratch, script, mode):
    (scratch / "script").write_text(script)
    print(mode, file=shell.stdin, flush=True)
    return shell.stdout.readline() == "0\n", (scratch / "output").read_text()
