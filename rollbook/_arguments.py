"""What callers may pass, and its translation for the pipeline."""

import json
import os
from collections.abc import Mapping
from datetime import date, datetime, time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from methodologies.calendars.business_days import iso_date
from methodologies.catalog.documents import parse_document
from methodologies.errors import UsageError, parsed

Data = pd.DataFrame | pd.Series | str | os.PathLike[str]
Day = date | str
# A ticker, a definition's keys, or the path of a definition file.
DefinitionLike = str | Mapping[str, Any] | os.PathLike[str]


def day_of(name: str, day: Day) -> date:
    return parsed(name, str(plain_data(day)), iso_date)


def plain_data(value: object) -> Any:
    """With the values of NumPy, pandas and datetime as YAML would give them."""

    def simple(each: object) -> object:
        if isinstance(each, np.datetime64):
            each = pd.Timestamp(each)
        if isinstance(each, datetime) and each.time() == time.min:
            return each.date().isoformat()
        return each.tolist() if isinstance(each, np.generic | np.ndarray) else str(each)

    if isinstance(value, Mapping):
        return {str(plain_data(key)): plain_data(each) for key, each in value.items()}
    return json.loads(json.dumps(value, default=simple))


def draft_of(definition: Mapping[str, Any] | os.PathLike[str]) -> tuple[str, str, bytes]:
    """Its ticker, a name for messages, and its text."""
    if isinstance(definition, Mapping):
        keys = plain_data(definition)
        keys = {"ticker": keys.pop("ticker", "BACKTEST"), **keys}
        return (
            str(keys["ticker"]),
            f"the definition of {keys['ticker']}",
            yaml.safe_dump(keys, sort_keys=False).encode(),
        )
    if not (path := Path(definition)).is_file():
        raise UsageError(f"{path} does not exist.")
    content = path.read_bytes()
    return str(parse_document(str(path), content).get("ticker", path.stem)), str(path), content
