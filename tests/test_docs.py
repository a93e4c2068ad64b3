import re

from docs import render_tables
from methodologies.catalog import build_catalog
from methodologies.families import FAMILIES
from pipelines.home import shipped_catalog
from tests.support.user import REPOSITORY

PAGES = [REPOSITORY / "README.md", *(REPOSITORY / "docs").glob("*.md")]


def test_the_table_reference_is_current():
    assert render_tables.PAGE.read_text() == render_tables.render(), "run `make docs`"


def test_every_definition_key_is_documented():
    text = "".join(page.read_text() for page in PAGES)
    keys = {key for family in FAMILIES.values() for key in family.rules_type.model_fields}
    assert {key for key in keys if f"`{key}`" not in text} == set()


def test_every_flag_is_documented():
    sources = [
        path for package in ("methodologies", "warehouse", "pipelines") for path in (REPOSITORY / package).rglob("*.py")
    ]
    flags = {flag for path in sources for flag in re.findall(r'flag[(=]\s*"(\w+)"', path.read_text())}
    text = "".join(page.read_text() for page in PAGES)
    assert "crossed_quote" in flags
    assert {flag for flag in flags if f"`{flag}`" not in text} == set()


def test_the_example_definitions_are_valid():
    blocks = [block for page in PAGES for block in re.findall(r"```yaml\n(.*?)```", page.read_text(), re.DOTALL)]
    files = {
        f"{n}.yaml": (b if "ticker" in b else f"ticker: T{n}\nextends: BXNTU\n{b}").encode()
        for n, b in enumerate(blocks)
    }
    catalog = build_catalog(files, shipped_catalog())
    assert (len(catalog.own), catalog.broken) == (len(blocks), {})


def test_links_lead_somewhere():
    links = [(page, target) for page in PAGES for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text())]
    assert links
    assert [link for link in links if not (link[0].parent / link[1]).exists()] == []
