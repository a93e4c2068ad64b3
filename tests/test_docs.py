import re

from docs import render_tables
from methodologies.families import FAMILIES
from tests.support.user import REPOSITORY

PAGES = [REPOSITORY / "README.md", *(REPOSITORY / "docs").glob("*.md")]


def test_the_table_reference_is_current():
    assert render_tables.PAGE.read_text() == render_tables.render(), "run `make docs`"


def test_every_definition_key_is_documented():
    text = "".join(page.read_text() for page in PAGES)
    keys = {key for family in FAMILIES.values() for key in family.rules_type.model_fields}
    assert {key for key in keys if f"`{key}`" not in text} == set()


def test_links_lead_somewhere():
    links = [(page, target) for page in PAGES for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text())]
    assert links
    assert [link for link in links if not (link[0].parent / link[1]).exists()] == []
