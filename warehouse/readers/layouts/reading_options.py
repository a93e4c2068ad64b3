"""What a user can say about the files of one call."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from warehouse.readers.layouts.mapping_files import Layout, shipped_layouts


@dataclass(frozen=True)
class ReadingOptions:
    # A symbol, a date, a root, an expiry or a right, for a file that does not say.
    given: Mapping[str, str] = field(default_factory=dict)
    # Keys of a layout, which win over those of the one that a file has.
    stated: Mapping[str, Any] = field(default_factory=dict)
    own_layouts: Sequence[Layout] = ()
    # Used whether or not a file looks like it.
    layout: Layout | None = None
    # Then what is given must also hold of a file that says it itself. Among several, it is meant for the others.
    is_for_one_table: bool = False

    @property
    def named_columns(self) -> list[str]:
        return list(filter(None, self.stated.get("columns", {}).values()))

    def applied_to(self, layout: Layout) -> Layout:
        merged = {key: getattr(layout, key) | self.stated.get(key, {}) for key in ("scale", "columns")}
        return layout.model_copy(update={**self.stated, **merged})

    def layouts_for(self, file_name: str) -> list[Layout]:
        if self.layout:
            return [self.layout]
        # A mapping that names neither files nor columns would claim every file.
        own = [
            each
            for each in self.own_layouts
            if each.is_for(file_name) and (each.files or (not each.header and not each.fits(())))
        ]
        return own + shipped_layouts()
