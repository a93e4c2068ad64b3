"""`rollbook definitions`."""

import json
from collections.abc import Sequence
from pathlib import Path

import yaml

from methodologies.calculation.names import checked_ticker
from methodologies.calendars.business_days import iso_date
from methodologies.catalog.json_schema import json_schema
from methodologies.catalog.resolution import Catalog
from methodologies.errors import UsageError, parsed
from methodologies.formatting import counted
from pipelines.cli.output import command_for, complain, say, say_json, say_table
from pipelines.home.atomic_files import replace_file
from pipelines.home.folder import Home
from pipelines.home.settings import shown

_SCHEMA_FILE = "schema.json"


def list_command(home: Home) -> int:
    catalog = home.catalog()
    rows = [
        [
            ticker, each.rules.family, str(each.rules.base_date),
            Path(catalog.files[ticker]).name if ticker in catalog.own else "shipped", " ".join(each.rules.name.split()),
        ]
        for ticker, each in sorted(catalog.definitions.items())
    ]  # fmt: skip
    say_table(["Ticker", "Family", "Base date", "File", "Name"], rows)
    return _say_faults(catalog)


def show_command(home: Home, ticker: str, *, as_json: bool) -> None:
    keys = home.catalog().get(ticker).as_json()
    if as_json:
        say_json(keys)
    else:
        print(_as_yaml({key: value for key, value in keys.items() if value or key != "before"}), end="")


def new_command(home: Home, ticker: str, like: str, base_date: str | None) -> None:
    ticker, catalog = parsed("TICKER", ticker, checked_ticker), home.catalog()
    keys, path = catalog.get(like).as_json(), home.definitions / f"{ticker}.yaml"
    if ticker in catalog.definitions or ticker in catalog.broken or path.exists():
        raise UsageError(f"{ticker} exists already. Choose another ticker.")
    start = keys["base_date"] if base_date is None else str(parsed("--base-date", base_date, iso_date))
    own = {"ticker": ticker, "extends": keys["ticker"], "name": ticker, "base_date": start}
    inherited = _as_yaml({key: value for key, value in keys.items() if key not in (*own, "family", "before")})
    text = (
        f"# yaml-language-server: $schema={_SCHEMA_FILE}\n{_as_yaml(own)}\n"
        "# These are inherited. To change one, take the # off all its lines.\n"
        + "".join(f"# {line}\n" for line in inherited.splitlines())
    )
    home.catalog_with({str(path): text.encode()}).get(ticker)
    replace_file(home.definitions / _SCHEMA_FILE, json.dumps(json_schema(), indent=2).encode())
    replace_file(path, text.encode())
    say(f"Wrote {shown(path)}. Edit it, then:\n")
    for arguments in ("definitions check", f"needs {ticker}", f"run {ticker}"):
        say(f"  {command_for(home)} {arguments}")


def check_command(home: Home, files: Sequence[Path]) -> int:
    catalog = home.catalog_with({str(file.resolve()): file.read_bytes() for file in files})
    good = sorted(catalog.own & catalog.definitions.keys())
    say(f"{counted(len(good), 'valid definition')}{': ' * bool(good)}{', '.join(good)}.")
    return _say_faults(catalog)


def _say_faults(catalog: Catalog) -> int:
    for error in catalog.broken.values():
        complain(str(error))
    return 2 if catalog.broken else 0


def _as_yaml(keys: dict[str, object]) -> str:
    return yaml.safe_dump(keys, sort_keys=False, allow_unicode=True, width=120)
