import json
import re

import jsonschema
import pytest
import yaml

from pipelines.home.folder import shipped_catalog
from tests.support.user import REPOSITORY


@pytest.mark.parametrize("like", ["SP500DCC", "BTSICTTC", "EXAMPLE_BASKET", "EXAMPLE_TREASURY"])
def test_what_is_shown_or_scaffolded_defines_the_same_index(user, like):
    original = json.loads(user.ok("definitions", "show", like, "--json").out)
    user.define(user.ok("definitions", "show", like).out.replace(f"ticker: {like}", "ticker: COPY"))
    assert json.loads(user.ok("definitions", "show", "COPY", "--json").out) == original | {"ticker": "COPY"}

    user.ok("definitions", "new", "MINE", "--like", like)
    assert json.loads(user.ok("definitions", "show", "MINE", "--json").out) == original | {
        "ticker": "MINE",
        "name": "MINE",
        "launch_date": None,
    }
    assert "MINE.yaml" in user.ok("definitions", "list").out
    assert "exists already" in user("definitions", "new", "MINE", "--like", like).err


def test_check_takes_a_draft_in_place_of_the_homes_file(user):
    user.ok("definitions", "new", "MINE", "--like", "NDXDCP15")
    draft = user.file("ticker: MINE\nextends: NDXDCP15\ntarget_premium: 15\n", "draft.yaml")
    said = user("definitions", "check", draft)
    assert (said.code, "draft.yaml: key target_premium" in said.err) == (2, True)
    assert "1 valid definition: MINE" in user.ok("definitions", "check").out
    assert user("definitions", "new", "LATE", "--like", "MINE", "--base-date", "2024-03-09").code == 2
    assert not (user.home.definitions / "LATE.yaml").exists()


def test_the_schema_takes_real_definitions_and_finds_slips(user):
    schema = json.loads(user.ok("definitions", "schema").out)
    jsonschema.Draft202012Validator.check_schema(schema)
    validator = jsonschema.Draft202012Validator(schema)
    files = [*REPOSITORY.glob("methodologies/definitions/*"), *REPOSITORY.glob("tests/cases/*/definitions/*")]
    assert len(files) > len(shipped_catalog().definitions)

    def as_an_editor_reads(text):
        text = re.sub(r"(?<![\w'\"-])(\d{4}-\d\d-\d\d|\d\d:\d\d(:\d\d)?)(?![\w'\"])", r'"\1"', text)
        return yaml.safe_load(text)

    assert [file.name for file in files if not validator.is_valid(as_an_editor_reads(file.read_text()))] == []
    for slip in ({"target_premum": 0.1}, {"variant": "covered"}, {"base_value": -1}):
        assert not validator.is_valid({"ticker": "MINE", "extends": "NDXDCP15", **slip})
