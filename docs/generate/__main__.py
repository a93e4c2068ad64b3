"""Writes the generated pages: `make docs`."""

from docs.generate import GENERATORS

for generator in GENERATORS:
    generator.PAGE.write_text(generator.render())
