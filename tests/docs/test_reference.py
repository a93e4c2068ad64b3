import re
import shlex

import pytest

import rollbook
from docs.generate import tables as render_tables
from methodologies.catalog import build_catalog
from methodologies.families import FAMILIES
from pipelines.home import shipped_catalog
from tests.support.user import REPOSITORY
from warehouse.readers.layouts import Layout, shipped_layouts

PAGES = [REPOSITORY / "README.md", *(REPOSITORY / "docs").rglob("*.md")]


def test_the_table_reference_is_current():
    assert render_tables.PAGE.read_text() == render_tables.render(), "run `make docs`"


def test_every_definition_key_is_documented():
    text = "".join(page.read_text() for page in PAGES)
    keys = {key for family in FAMILIES.values() for key in family.rules_type.model_fields}
    assert {key for key in keys if f"`{key}`" not in text} == set()


def test_every_layout_and_mapping_key_is_documented():
    text = (REPOSITORY / "docs/reference/layouts.md").read_text()
    names = [*Layout.model_fields, *(layout.name for layout in shipped_layouts())]
    assert [name for name in names if f"`{name}`" not in text] == []


def test_the_walk_through_works(user, monkeypatch):
    text, days = (REPOSITORY / "docs/getting-started/walk-through.md").read_text(), ("01", "04", "05", "06")
    user.define(re.search(r"```yaml\n(.*?)```", text, re.DOTALL)[1])
    assert "GLD (close, high, low)  series  2024-03-01" in user("needs", "MY_GOLD").out
    header = "Price,Adj Close,Close,High,Low\nTicker,GLD,GLD,GLD,GLD\nDate,,,,\n"
    user.file(header + "".join(f"2024-03-{day},1,200,201,199\n" for day in days), "GLD.csv")
    user.file("observation_date,EFFR\n" + "".join(f"2024-03-{day},0\n" for day in days), "EFFR.csv")
    monkeypatch.chdir(user.folder)
    for command in re.search(r"```sh\n(.*?)```", text, re.DOTALL)[1].splitlines():
        user.ok(*shlex.split(command)[1:])
    assert user.levels("MY_GOLD") == [100, 100]


def test_the_python_examples_run_and_the_api_is_documented(tmp_path, monkeypatch):
    text = (REPOSITORY / "docs/guides/python.md").read_text()
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)), names)
    assert list(names["sweep"].table["volatility"]) == pytest.approx([0.05, 0.05, 0.1, 0.1], rel=0.1)
    assert {path.name for path in tmp_path.glob("*.html")} == {"sheet.html", "sweep.html"}
    methods = [
        name for kind in (rollbook.Home, rollbook.Result, rollbook.Sweep) for name in dir(kind) if name[0] != "_"
    ]
    assert [name for name in (*rollbook.__all__, *methods) if not re.search(rf"`\.?{name}\b", text)] == []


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
