"""The running server: its API, its daemon and its pages."""

import os
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.support.browser import browser
from tests.support.hand_market import DAYS, PUBLISHED
from tests.support.server import eventually, running
from tests.support.user import PROGRAM, REPOSITORY, User

pytestmark = pytest.mark.slow

LAUNCH = """
    mutation($params: LaunchBackfillParams!) {
        launchPartitionBackfill(backfillParams: $params) { __typename ... on LaunchBackfillSuccess { backfillId } }
    }
"""
STATUS = "query($id: String!) { partitionBackfillOrError(backfillId: $id) { ... on PartitionBackfill { status } } }"


@pytest.fixture(scope="module")
def backfilled(tmp_path_factory):
    """`rollbook ui` after a backfill of the last two days alone."""
    user = User(tmp_path_factory.mktemp("server")).hand_market()
    with running([PROGRAM, "--home", user.home.path, "ui"]) as server:
        assets = [{"path": ["HAND", name]} for name in ("marks", "rolls", "levels", "published")]
        launched = server.graphql(LAUNCH, params={"assetSelection": assets, "partitionNames": DAYS[2:]})

        def ended():
            found = server.graphql(STATUS, id=launched["launchPartitionBackfill"]["backfillId"])
            status = found["partitionBackfillOrError"]["status"]
            return status != "REQUESTED" and status

        yield user, server, eventually(ended)


def test_a_backfill_launched_through_graphql_completes(backfilled):
    user, _, status = backfilled
    assert status == "COMPLETED_SUCCESS"
    assert user.published() == PUBLISHED


def test_runs_from_the_ui_have_the_fast_event_log(backfilled):
    assert "OpenEventLog" in backfilled[1].graphql("{ instance { info } }")["instance"]["info"]


def test_clicking_a_day_shows_its_record(backfilled):
    with browser() as chromium:
        page = chromium.new_page()
        page.goto(f"{backfilled[1].url}/assets/HAND/levels?view=partitions&default_range=[{DAYS[0]}...{DAYS[-1]}]")
        page.get_by_text(DAYS[1], exact=True).first.click(timeout=60_000)
        for text in ("100.66", "NDXP 2024-03-08 20100 C", "-0.00199", "series.csv (load 1), quotes.csv (load 2)"):
            expect(page.get_by_text(text).first).to_be_visible(timeout=30_000)


def test_dagster_dev_loads_the_checkouts_workspace(user):
    environment = {
        **os.environ,
        "ROLLBOOK_HOME": str(user.hand_market().home.path),
        "DAGSTER_HOME": str(user.home.dagster),
    }
    with running([Path(sys.executable).with_name("dagster"), "dev"], cwd=REPOSITORY, env=environment) as server:
        assert {"raw/series", "HAND/levels", "NDXDCP15/published"} <= server.asset_keys()
