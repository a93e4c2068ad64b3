"""A JSON Schema of definition files, for editors. Rules that span several keys are beyond it."""

from typing import Any

from pydantic.json_schema import models_json_schema

from methodologies.families import FAMILIES

_OWN_KEYS = {
    "extends": {"type": "string", "description": "The ticker whose keys this one starts from"},
    "before": {
        "type": ["object", "null"],
        "description": "By date, the keys that differed before it",
        "additionalProperties": {"type": "object"},
    },
}


def json_schema() -> dict[str, Any]:
    _, models = models_json_schema([(family.rules_type, "validation") for family in FAMILIES.values()])
    groups, choices = models["$defs"], []
    for name, family in FAMILIES.items():
        keys = groups.pop(family.rules_type.__name__)
        keys["properties"] |= {"family": {"const": name}, **_OWN_KEYS}
        # What a parent gives need not be repeated.
        required = [key for key in keys.pop("required") if key != "name"]
        choices.append(keys | {"title": name, "anyOf": [{"required": ["extends"]}, {"required": required}]})
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "A rollbook index definition",
        "type": "object",
        "required": ["ticker"],
        "anyOf": choices,
        "$defs": groups,
    }
