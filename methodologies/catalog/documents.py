"""The text of a definition file, read into plain keys and values."""

import re
from typing import Any, ClassVar

import yaml

from methodologies.errors import DefinitionError

Document = dict[str, Any]

_NULL = "tag:yaml.org,2002:null"


class _TextLoader(yaml.SafeLoader):
    """Leaves scalars as text for pydantic to type. YAML's own guesses turn NO into false and 010 into 8."""

    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {}  # type: ignore[misc]

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if not isinstance(key, yaml.ScalarNode) or key.tag != self.DEFAULT_SCALAR_TAG:
                raise yaml.MarkedYAMLError(problem="a key must be a plain word", problem_mark=key.start_mark)
            key.value = key.value.strip()  # a pasted key may end in a no-break space
            if key.value in seen:
                raise yaml.MarkedYAMLError(problem=f"key {key.value} is given twice", problem_mark=key.start_mark)
            seen.add(key.value)
        return super().construct_mapping(node, deep)


_TextLoader.add_implicit_resolver(_NULL, re.compile(r"^(~|null|Null|NULL|)$"), ["~", "n", "N", ""])


def parse_document(file: str, content: bytes) -> Document:
    try:
        document = yaml.load(content, Loader=_TextLoader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise DefinitionError(f"{file}{line}: not valid YAML: {error.problem}.") from None
    except yaml.reader.ReaderError as error:
        raise DefinitionError(f"{file}: not UTF-8 text at position {error.position}. Save it as UTF-8.") from None
    except (ValueError, RecursionError) as error:
        raise DefinitionError(f"{file}: not valid YAML: {error}.") from None
    if not isinstance(document, dict):
        raise DefinitionError(f"{file}: must hold `key: value` lines, such as `ticker: MY_INDEX`.")
    return document


def claimed_ticker(content: bytes) -> str | None:
    """The ticker of a file that does not parse, so that its index shows as broken and not as unknown."""
    found = re.search(rb"""^\W*ticker\s*:[ \t\xc2\xa0"']*(\w+)""", content.replace(b"\0", b""), re.MULTILINE)
    return found[1].decode() if found else None
