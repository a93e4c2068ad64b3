"""OCC option symbols: a root, the expiry as YYMMDD, C or P, and the strike in thousandths as eight digits."""

import re
from datetime import date

# Also with Polygon's prefix, without the padding, or with a strike in a vendor's own form. DuckDB runs it too.
PATTERN = r"(?:O:|[.-])?([A-Z][A-Z0-9.]{0,5}?) *(\d\d(?:0[1-9]|1[0-2])[0-3]\d)([CP])(\d{1,8}(?:\.\d+)?)"

# Until 2019 Cboe's quote table had `18 Dec 100.00 (SPX1821L100-E)`: a call's month is A to L, and a put's M to X.
_OLD_CBOE = r"\(([A-Z][A-Z0-9]*?)(\d\d)(\d\d)([A-X])(\d{1,5}(?:\.\d+)?)(?:-\w)?\)$"

# The strike is NULL unless it has its eight digits: shorter ones are dollars to some vendors and thousandths to others.
MACRO = f"""
    CREATE MACRO occ_parts(cell) AS regexp_extract(upper(cell), '^{PATTERN}$', ['root', 'expiry', 'right', 'strike']);
    CREATE MACRO occ_root(parts) AS nullif(parts['root'], '');
    CREATE MACRO occ_expiry(parts) AS CAST(try_strptime(parts['expiry'], '%y%m%d') AS DATE);
    CREATE MACRO occ_right(parts) AS nullif(parts['right'], '');
    CREATE MACRO occ_strike(parts) AS
        CASE WHEN length(parts['strike']) = 8 AND NOT contains(parts['strike'], '.')
        THEN TRY_CAST(parts['strike'] || 'e-3' AS DOUBLE) END;
"""


def is_occ_symbol(cell: str) -> bool:
    return re.fullmatch(PATTERN, cell.upper()) is not None


def expiry_of(cell: str) -> date | None:
    found = re.fullmatch(PATTERN, cell.upper())
    try:
        return date.fromisoformat(f"20{found[2]}") if found else None
    except ValueError:
        return None


def is_old_cboe(cell: str) -> bool:
    return re.search(_OLD_CBOE, cell) is not None


def from_old_cboe(cell: str) -> str:
    """SQL that gives the OCC symbol."""
    root, year, day, letter, strike = (f"regexp_extract({cell}, '{_OLD_CBOE}', {group})" for group in range(1, 6))
    month = f"(ascii({letter}) - ascii('A'))"
    thousandths = f"CAST(TRY_CAST({strike} AS DOUBLE) * 1000 AS BIGINT)"
    parts = f"{root}, {year}, {month} % 12 + 1, {day}, if({month} < 12, 'C', 'P'), {thousandths}"
    return f"coalesce(printf('%s%s%02d%s%s%08d', {parts}), {cell})"
