"""A `yaml` block is a definition, unless it is saved outside a folder of definitions or marked as not run."""

import re

import pytest

from methodologies.catalog.resolution import build_catalog
from pipelines.home.folder import shipped_catalog
from tests.support.examples import TUTORIAL_DEFINITION
from tests.support.pages import PAGES, blocks

EXAMPLES = [
    block
    for page in PAGES
    for block in blocks(page)
    if block.language == "yaml" and not block.not_run and (not block.save_as or "definitions/" in block.save_as)
]


def by_ticker(texts):
    """A block without a ticker shows some keys alone, and is tried on top of a shipped index."""
    whole = [text if re.search(r"^ticker:", text, re.M) else f"ticker: KEYS\nextends: BXNTU\n{text}" for text in texts]
    return {re.search(r"^ticker: *(\S+)", text, re.M)[1]: text.encode() for text in whole}


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda block: block.place)
def test_an_example_definition_is_valid(example):
    (ticker,) = own = by_ticker([example.text])
    texts = by_ticker([*(block.text for block in EXAMPLES), TUTORIAL_DEFINITION]) | own
    catalog = build_catalog({f"{name}.yaml": text for name, text in texts.items()}, shipped_catalog())
    assert catalog.broken.get(ticker) is None
    assert ticker in catalog.definitions
