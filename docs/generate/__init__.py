"""The pages that are made from the code. Each module has a `PAGE`, and a `render` that gives its text."""

from docs.generate import checks, commands, tables

GENERATORS = (checks, commands, tables)
