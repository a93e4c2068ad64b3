from urllib.parse import unquote, urlsplit

import pytest

from tests.support.pages import DOCS, PAGES, anchors, links, name_of


def destinations(page):
    """The file and anchor of each link within the project."""
    parts = [urlsplit(link) for link in links(page)]
    return [
        ((page.parent / unquote(part.path)).resolve() if part.path else page, unquote(part.fragment))
        for part in parts
        if not part.scheme
    ]


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_and_images_lead_somewhere(page):
    broken = [
        f"{file}#{anchor}"
        for file, anchor in destinations(page)
        if not file.exists() or (anchor and anchor not in anchors(file))
    ]
    assert broken == []


def test_the_index_lists_every_page():
    index = DOCS / "README.md"
    assert set(DOCS.rglob("*.md")) - {file for file, _ in destinations(index)} == {index}


def test_every_image_is_shown():
    assert set((DOCS / "images").iterdir()) - {file for page in PAGES for file, _ in destinations(page)} == set()


def test_anchors_are_named_as_on_github(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# A team's `run --to`\n\n```sh\n# a comment\n```\n\n## [Keys](x.md), too\n\n## Keys, too\n")
    assert list(anchors(page)) == ["a-teams-run---to", "keys-too", "keys-too-1"]
