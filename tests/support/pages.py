"""The project's Markdown pages, read as GitHub reads them."""

import re
from collections import Counter
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from markdown_it import MarkdownIt

from tests.support.user import REPOSITORY

DOCS = REPOSITORY / "docs"
PAGES = sorted([*REPOSITORY.glob("*.md"), *DOCS.rglob("*.md")])


class Block(NamedTuple):
    """A fenced block, with what the comment just before it says."""

    place: str
    language: str
    text: str
    save_as: str | None
    not_run: str | None


def name_of(page):
    return page.relative_to(REPOSITORY).as_posix()


def blocks(page):
    for before, token in pairwise([None, *_tokens(page)]):
        if token.type == "fence":
            comment = before.content if before and before.type == "html_block" else ""
            said = dict(re.findall(r"<!-- (save as|not run): (.+?) -->", comment, re.DOTALL))
            place = f"{name_of(page)}:{token.map[0] + 1}"
            yield Block(place, token.info.strip(), token.content, said.get("save as"), said.get("not run"))


def links(page):
    """The targets of links and images."""
    inline = [child for token in _tokens(page) for child in token.children or ()]
    return [target for token in inline if (target := token.attrGet("href") or token.attrGet("src"))]


def anchors(page):
    seen = Counter()
    for opening, heading in pairwise(_tokens(page)):
        if opening.type == "heading_open":
            title = "".join(child.content for child in heading.children if child.type in ("text", "code_inline"))
            anchor = re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-")
            yield f"{anchor}-{seen[anchor]}" if seen[anchor] else anchor
            seen[anchor] += 1


@cache
def _tokens(page):
    return MarkdownIt().enable("table").parse(page.read_text())
