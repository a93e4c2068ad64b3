"""Planning a publication, and carrying it out."""

import json
from dataclasses import replace
from datetime import date

from pipelines.home.index import Index
from pipelines.stages.published.files import digest, digest_on_disk, extended, render, write_files
from pipelines.stages.published.restatements import restated
from pipelines.stages.updates import Update, commit, first_stale_day, next_version
from warehouse.results import versions
from warehouse.results.versions import Version
from warehouse.tables.model import Row, rows_of
from warehouse.tables.results import RESTATEMENTS

STAGE = "published"


def plan_publication(index: Index, marks: Update, levels: Update) -> Update:
    """The record of a publication, if the files would change. The stages before need not be committed yet."""
    rows: list[Row] = []
    with index.home.warehouse.reading() as connection:
        stored = versions.newest_version(connection, index.ticker, STAGE)
        if levels.version == (stored.source if stored else 0):
            return Update(stored)
        first = first_stale_day(connection, index, stored, levels)
        # A day that was withdrawn is restated when it returns.
        if stored and first <= (furthest := versions.furthest_publication(connection, index.ticker) or date.min):
            number = len(versions.restating_versions(connection, index.ticker)) + 1
            changes = restated(connection, index, versions.source_of(connection, stored), marks, levels, furthest)
            rows = [{"restatement": number, **row} for row in changes]
    if stored and _changes_every_row(stored, index):
        first = min(first, index.rules.base_date)
    version = next_version(index, STAGE, stored, levels.version, first, levels.last_date)
    return Update(stored, version, {RESTATEMENTS: RESTATEMENTS.frame(rows)})


def _changes_every_row(stored: Version, index: Index) -> bool:
    """An upgrade that brings a shipped index its launch date adds the column, and leaves no day out of date."""
    has_moved = "launch_date" in json.loads(stored.definition) and stored.launch_date != index.rules.launch_date
    return has_moved or stored.decimals != index.rules.decimals


def restatement_rows(publication: Update) -> list[Row]:
    return rows_of(publication.frames[RESTATEMENTS]) if publication.new else []


def publish(index: Index, publication: Update) -> None:
    """The record comes first, so no file ever shows a level that the warehouse cannot account for.

    Files that differ from the record, through a crash or an edit, are written again.
    """
    home, stored = index.home, publication.stored
    if publication.new:
        restatements = restatement_rows(publication)
        files = extended(home, stored, publication.new) if stored and not restatements else None
        files = files or render(home, publication.new, restatements)
        commit(index, replace(publication, new=replace(publication.new, files=digest(files))))
        write_files(home, index.ticker, files)
    elif stored and stored.files != digest_on_disk(home, index.ticker):
        write_files(home, index.ticker, render(home, stored))
