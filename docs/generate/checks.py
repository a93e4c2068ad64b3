"""checks.md, from the checks' declarations."""

from pathlib import Path

from methodologies.calculation.checks import CHECKS

PAGE = Path(__file__).parents[1] / "reference" / "checks.md"

INTRODUCTION = """\
# Checks

<!-- Made by `make docs` from methodologies/calculation/checks.py. -->

This page lists every check of inputs. [Data quality](../guides/quality.md) explains when they apply and what to do
about a finding. A check finds something where its measure is above its threshold, which a definition
[can change](../guides/quality.md#loosening-or-tightening-a-check). A check with no threshold can only be turned off.
"""
SECTIONS = {
    "stop": ("Stops", "The input cannot be right, so the index stops before the first level that would use it."),
    "flag": ("Flags", "The input is doubtful, so the days that use it are published with the check's code as a flag."),
    "warning": (
        "Warnings",
        "These look at calculated days. They show in `run`, `explain` and Dagster, and set no flag.",
    ),
}


def render() -> str:
    lines = [INTRODUCTION]
    for effect, (title, meaning) in SECTIONS.items():
        lines += [f"## {title}", "", meaning, "", "| Code | Threshold | It finds | Likely cause |", "|---|---|---|---|"]
        for check in (each for each in CHECKS.values() if each.effect == effect):
            threshold = "" if check.threshold is None else f"{check.threshold:g}"
            cause = check.cause[0].upper() + check.cause[1:]
            lines.append(f"| `{check.code}` | {threshold} | {check.description} | {cause} |")
        lines.append("")
    return "\n".join(lines)
