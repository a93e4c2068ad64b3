"""A wrong example must fail its page."""

import pytest

from tests.support.examples import matches, run_examples
from tests.support.pages import Block


def run(folder, *examples):
    (folder / "clone").mkdir()
    return run_examples([Block("page.md:1", *example, None, None) for example in examples], folder / "clone")


def test_blocks_share_a_shell_and_a_namespace(tmp_path):
    names = run(
        tmp_path,
        ("sh", "WORD=roll\n"),
        ("python", "number = 1\n"),
        ("console", "$ echo $WORD \\\n  book >&2\nroll book\n$ (exit 2)\n$ echo $?\n2\n"),
        ("python", "number += 1\n"),
    )
    assert names["number"] == 2


@pytest.mark.parametrize(
    ("example", "complaint"),
    [
        (("sh", "false\ntrue\n"), "a command failed"),
        (("console", "$ false\n"), "`false` failed"),
        (("console", "$ echo 1\n2\n"), "`echo 1` printed"),
        (("console", "$ true\n$ echo $?\n1\n"), "printed"),
        (("console", "echo 1\n"), "starts with"),
    ],
)
def test_a_wrong_example_fails(tmp_path, example, complaint):
    with pytest.raises(AssertionError, match=f"page.md:1: .*{complaint}"):
        run(tmp_path, example)


@pytest.mark.parametrize(
    ("expected", "agrees"),
    [
        ("a 1.5\nb\nc", True),
        ("a ...\n...\nb\n  ...", True),
        ("...\nc", True),
        ("a 1.5\nb", False),
        ("a 1..\n...", False),
        ("...\nc\nb", False),
        ("", False),
    ],
)
def test_only_three_dots_leave_output_open(expected, agrees):
    assert matches(expected, "a 1.5\nb \nc\n") is agrees
