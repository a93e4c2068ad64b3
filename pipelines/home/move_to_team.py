"""Moving a home's own warehouse file into its team's warehouse."""

from pathlib import Path

from methodologies.errors import UsageError
from pipelines.home.team import TEAM_FILE, team_of
from warehouse.storage.embedded import FILE_NAME, FileWarehouse

KEPT_AS = "warehouse.before-team.duckdb"


def move_to_team(home: Path) -> bool:
    """Whether there was anything to move. The rename comes last, so a move that is cut short can be repeated."""
    team, file = team_of(home), home / FILE_NAME
    if team is None:
        raise UsageError(f"Write {home / TEAM_FILE} first, with the addresses of `postgres` and `redis`.")
    if not file.exists():
        return False
    if (home / KEPT_AS).exists():
        raise UsageError(f"{home / KEPT_AS} is left from an earlier move. Put it somewhere else first.")
    FileWarehouse(file)  # brings it to today's format
    lake = team.lake()
    # Nothing would keep it current any more.
    (home / "snapshot.duckdb").unlink(missing_ok=True)
    lake.fill_from(file, moved_to=home / KEPT_AS)
    return True
