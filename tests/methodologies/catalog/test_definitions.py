from datetime import date

import pytest

from methodologies.catalog.resolution import build_catalog
from methodologies.errors import DefinitionError, UsageError
from pipelines.home.folder import shipped_catalog

MINE = "ticker: MINE\nextends: NDXDCP15\n"
DATED = MINE + (
    "before:\n  2022-01-03: {target_premium: 0.1, option_root: MID}\n  2020-01-02: {target_premium: 0.05}\n"
)


def catalog(**texts):
    files = {f"{name}.yaml": text if isinstance(text, bytes) else text.encode() for name, text in texts.items()}
    return build_catalog(files, shipped_catalog())


def through_time(definition):
    days = [date(2019, 12, 31), date(2020, 1, 2), date(2021, 12, 31), date(2022, 1, 3)]
    return [(definition.on(day).target_premium, definition.on(day).option_root) for day in days]


@pytest.mark.parametrize(("ticker", "variant"), [("NDXDCP15", "covered_call"), ("NDXDP15C", "call_only")])
def test_shipped_definitions_have_the_rulebooks_parameters(ticker, variant):
    rules = shipped_catalog().get(ticker).rules
    assert (rules.base_date, rules.base_value, rules.target_premium) == (date(2019, 1, 3), 100, 0.15)
    symbols = (rules.underlying, rules.long_security, rules.settlement_value, rules.option_root)
    assert (rules.variant, rules.decimals, symbols) == (variant, 4, ("NDX", "XNDX", "XQC", "NDXP"))


def test_shipped_indices_have_their_rulebooks_launch_dates():
    found = {ticker: each.rules.launch_date for ticker, each in shipped_catalog().definitions.items()}
    assert {ticker: f"{day.month}/{day.day}/{day.year}" for ticker, day in found.items() if day} == {
        **dict.fromkeys(["SP500DCC", "SP500DCO", "SP500DCI"], "10/5/2023"),
        **dict.fromkeys(["BTSICTTL", "BTSICTQQ", "BTSICSQQ", "BTSICOSP"], "2/26/2024"),
        "BXNTU": "1/11/2021",
        "BTSICOTL": "9/29/2023",
        "BTSICTTC": "10/31/2023",
        "BTSICOGL": "6/24/2024",
        "BTSIDGSP": "8/2/2024",
        "BTSICTTT": "9/6/2024",
    }


@pytest.mark.parametrize(
    ("keys", "is_pointed_out"),
    [
        ("base_date: 2022-12-14", True),
        ("base_date: 2022-12-15", False),
        ("before: {}", False),
        ("roll: opening_settlement", False),
    ],
)
def test_check_points_out_inherited_dated_rules_within_the_indexs_life(user, keys, is_pointed_out):
    user.define(f"ticker: MINE\nextends: BXNTU\n{keys}")
    note = "inherits from BXNTU the rules `roll: buy_back` for its days before 2022-12-15"
    assert (note in user.ok("definitions", "check").err) == is_pointed_out


def test_every_shipped_index_has_its_rulebooks_base():
    found = shipped_catalog()
    assert not found.broken
    assert {
        ticker: f"{each.rules.base_date} {each.rules.base_value:g}"
        for ticker, each in found.definitions.items()
        if not ticker.startswith("EXAMPLE_")
    } == {
        **dict.fromkeys(["NDXDCP15", "NDXDP15C"], "2019-01-03 100"),
        **dict.fromkeys(["SP500DCC", "SP500DCO"], "2022-06-01 100"),
        "SP500DCI": "2022-06-01 0",
        "BXNTU": "2005-09-19 100",
        **dict.fromkeys(["BTSICOTL", "BTSICTTL", "BTSICTTT"], "2018-01-18 1000"),
        **dict.fromkeys(["BTSICTQQ", "BTSICSQQ", "BTSICOSP"], "2022-11-10 1000"),
        "BTSICTTC": "2015-04-16 1000",
        "BTSICOGL": "2016-12-29 1000",
        "BTSIDGSP": "2022-11-16 1000",
    }


@pytest.mark.parametrize(
    ("parent", "keys", "message"),
    [
        ("SP500DCC", "base_value: 0", "needs a base_value above 0"),
        ("BXNTU", "strike_time: 11am", "key strike_time: '11am' must be a New York time"),
        ("BXNTU", "twap_window: {start: '11:30', end: '13:30', second: 1}", "Did you mean seconds?"),
        ("BXNTU", "twap_window: {start: '11:30', end: '13:30', seconds: 7}", "key twap_window: must run from"),
        ("BXNTU", "twap_window: 15", "key twap_window: '15' must be a group of keys"),
        ("BXNTU", "vega_bands: [{up_to: 0.2, spread: 0.01}]", "key vega_bands: must have a rising up_to"),
        ("BTSICOGL", "moneyness: 102", "write 1.02 for 102%"),
        ("BTSICOGL", "futures_months: [3, 6]", "key futures_months: must give"),
        ("BTSICOGL", "derived: {A: {kind: invers, of: B}}", "key derived.A: 'invers' is not a kind. Did you mean"),
        ("BTSICOGL", "derived: {A: {kind: inverse, of: A}}", "A is itself derived"),
    ],
)
def test_wrong_family_keys(parent, keys, message):
    assert message in str(catalog(a=f"ticker: X\nextends: {parent}\n{keys}").broken["X"])


def test_before_accumulates_back_in_time():
    assert through_time(catalog(a=DATED).get("MINE")) == [(0.05, "MID"), (0.1, "MID"), (0.1, "MID"), (0.15, "NDXP")]


def test_a_key_replaces_the_inherited_one_in_every_period():
    heir = catalog(z=DATED, a="ticker: HEIR\nextends: MINE\ntarget_premium: 0.2").get("HEIR")
    assert through_time(heir) == [(0.2, "MID"), (0.2, "MID"), (0.2, "MID"), (0.2, "NDXP")]


def test_an_heirs_before_replaces_the_inherited_one_whole():
    heir = catalog(a=DATED, b="ticker: HEIR\nextends: MINE\nbefore: {2020-01-02: {option_root: OLD}}").get("HEIR")
    assert through_time(heir) == [(0.15, "OLD"), (0.15, "NDXP"), (0.15, "NDXP"), (0.15, "NDXP")]


def test_an_official_name_is_not_inherited():
    assert catalog(a=MINE).get("mine").rules.name == "MINE"


def test_yaml_guesses_no_types():
    rules = catalog(a="ticker: NO\nextends: NDXDCP15\nbase_value: 010\nunderlying: ^ndx").get("NO").rules
    assert (rules.base_value, rules.underlying) == (10, "NDX")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_as_editors_save_them(encoding):
    text = "ticker\u00a0: MINE\r\nextends: NDXDCP15\r\nname: Café\r\n"
    assert catalog(a=text.encode(encoding)).get("MINE").rules.name == "Café"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("target_premum: 0.1", "key target_premum: is not a known key. Did you mean target_premium?"),
        ("target_premium: 15", "key target_premium: '15' must be a fraction from 0 to 1"),
        ("target_premium: 15%", "key target_premium: '15%' must be a plain number"),
        ("target_premium: true", "key target_premium: 'true' must be a plain number"),
        ("target_premium: nan", "key target_premium: 'nan' must be a finite number"),
        ("target_premium:", "key target_premium: has no value"),
        ("base_value: 0", "key base_value: '0' must be greater than 0"),
        ("base_date: 2024-03-29", "not a business day of XNYS. Did you mean 2024-03-28 or 2024-04-01?"),
        ("base_date: 2024-02-30", "key base_date: '2024-02-30' must be a date that exists"),
        ("base_date: 1900-01-02", "key base_date: '1900-01-02' must lie after 1970-01-02"),
        ("calendar: xnys", "key calendar: 'xnys' is not a calendar of exchange-calendars. Did you mean XNYS?"),
        ("family: nasdaq_target", "Did you mean nasdaq_target_premium?"),
        ("variant: callonly", "key variant: 'callonly' is not allowed. Did you mean call_only?"),
        ('option_root: "A\'; DROP TABLE loads"', "key option_root: "),
        ("series_calendars: {EFFR: NOWHERE}", "key series_calendars.EFFR: "),
        ("before: {2020-01-02: {target_premum: 1}}", "key before.2020-01-02.target_premum: is not a known key"),
        ("before: {2020-01-02: {long_security: QQQ}}", "key before.2020-01-02.long_security: cannot change"),
        ("before: {soon: {target_premium: 1}}", "key before.soon: must be a date"),
        ("before: [2020-01-02]", "key before: must map dates"),
        ("decimals: 4\ndecimals: 5", "line 4: not valid YAML: key decimals is given twice"),
        ("name: [", "not valid YAML"),
        ("name: !!python/object/apply:os.getcwd []", "not valid YAML"),
    ],
)
def test_a_wrong_definition_names_file_and_key_and_spares_the_others(keys, message):
    found = catalog(mine=MINE + keys, good="ticker: GOOD\nextends: NDXDCP15")
    with pytest.raises(DefinitionError) as error:
        found.get("MINE")
    assert str(error.value).startswith("mine.yaml")
    assert message in str(error.value)
    assert {"GOOD", "NDXDCP15"} <= found.definitions.keys()


@pytest.mark.parametrize(
    ("files", "name", "message"),
    [
        ({"a": "ticker: ../up\nextends: NDXDCP15"}, "A", "key ticker: '../up' must be"),
        ({"a": "ticker: my-index\nextends: NDXDCP15"}, "MY", "Did you mean MY_INDEX?"),
        ({"a": "tikcer: X\nextends: NDXDCP15"}, "A", "key tikcer: is not a known key. Did you mean ticker?"),
        ({"a": "ticker:\u00a0X\nextends: NDXDCP15"}, "X", "a.yaml, line 2: not valid YAML"),
        ({"a": ""}, "A", "must hold `key: value` lines"),
        ({"a": b"ticker: X\nname: caf\xe9"}, "X", "Save it as UTF-8"),
        ({"a": "ticker: X\nextend: NDXDCP15"}, "X", "Did you mean extends?"),
        ({"a": "ticker: X\nextends: NDXDCP51"}, "X", "key extends: no definition has the ticker 'NDXDCP51'. Did"),
        ({"a": "ticker: X\nfamily: nasdaq_target_premium"}, "X", "key base_date: is required"),
        ({"a": "ticker: X\nextends: Y", "b": "ticker: Y\nextends: X"}, "X", "circle: X -> Y -> X"),
        ({"a": MINE + "x: 1", "b": "ticker: Y\nextends: MINE"}, "Y", "b.yaml: key extends: MINE is itself wrong"),
        ({"a": MINE, "b": MINE}, "MINE", "b.yaml: key ticker: MINE is also defined in a.yaml"),
        ({"a": "ticker: NDXDCP15\nextends: NDXDP15C"}, "NDXDCP15", "is a shipped index"),
    ],
)
def test_faults_of_identity_and_inheritance(files, name, message):
    found = catalog(**files)
    assert message in str(found.broken[name])
    assert name not in found.definitions


def test_a_home_alters_a_shipped_index_without_touching_the_other_shipped_ones():
    found = catalog(a="ticker: NDXDCP15\nextends: NDXDCP15\nbase_value: 7", b=MINE)
    assert [found.get(ticker).rules.base_value for ticker in ("NDXDCP15", "MINE", "NDXDP15C")] == [7, 7, 100]


def test_shipped_rules_do_not_stand_in_for_a_broken_alteration():
    with pytest.raises(DefinitionError, match="not valid YAML"):
        catalog(a="ticker: NDXDCP15\nextends: NDXDCP15\nbase_value: [").get("NDXDCP15")


def test_an_unknown_ticker_suggests_the_nearest():
    with pytest.raises(UsageError, match="Did you mean NDXDCP15"):
        catalog().get("NDXDCP16")
