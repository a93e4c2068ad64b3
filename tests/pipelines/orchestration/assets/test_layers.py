"""The Versa families and their lineage in Dagster."""

import dagster as dg
import pytest

from pipelines.orchestration.automation.jobs import build_job
from pipelines.orchestration.location import build_definitions
from pipelines.orchestration.runtime.instance import open_instance
from tests.support.cases import simulated
from tests.support.versa import BASKET, day, define, series

pytestmark = pytest.mark.slow

LAYERS = ["VT_DIRECTIONAL", "TREASURY_DYNAMIC", "VT_GOLD", "BASKET_OF_TARGETS", "VT_ON_BASKET"]


def test_a_range_of_each_family_through_dagster_equals_day_by_day_runs_bit_for_bit(user, other):
    case = simulated("versa")
    days = list(case.expected["VT_ON_BASKET"])[:2]
    case.install(user).ok("run", "VT_ON_BASKET", "--to", days[-1])
    case.install(other)
    for each in ["2021-01-04", "2021-01-05", "2021-01-11", "2021-01-12", *days]:
        other.ok("run", "VT_ON_BASKET", "--direct", "--to", each)
    assert user.results() == other.results()
    with open_instance(user.home) as instance:
        for ticker in LAYERS:
            shown = instance.get_materialized_partitions(dg.AssetKey([ticker, "levels"]))
            assert shown == {each for each in case.expected[ticker] if each <= days[-1]}


def test_an_index_depends_on_the_levels_below_it_and_brings_them_up_to_date(user):
    define(user, BASKET, "LONDON", base_date=day(-1), calendar="XLON", constituents=[{"symbol": "A", "weight": 1}])
    define(user, BASKET, constituents=[{"symbol": "LONDON", "weight": 1}]).load(series(-1, A=[10, 10, 11]))
    specs = {spec.key.to_user_string(): spec for spec in build_definitions(user.home).resolve_all_asset_specs()}
    assert [dep.asset_key.path for dep in specs["HAND/marks"].deps] == [["LONDON", "levels"]]

    with open_instance(user.home) as instance:
        assert build_job(user.index(), {}).execute_in_process(instance=instance, partition_key=day(1)).success
        shown = instance.get_materialized_partitions(dg.AssetKey(["LONDON", "published"]))
    assert (shown, user.published_rows()[-1]["level"]) == ({day(-1), day(0), day(1)}, "110.0000")
