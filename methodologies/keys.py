"""The base of every group of keys that a user writes in YAML."""

from pydantic import BaseModel, ConfigDict


class Keys(BaseModel):
    """A group of definition keys."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, str_strip_whitespace=True, serialize_by_alias=True
    )
