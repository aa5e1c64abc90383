import datetime

import numpy as np
import pandas as pd
import pytest

import farmspread as fs
from farmspread.inference.recorded import recorded_by
from farmspread.inference.situation import description
from farmspread.inference.situation.changes import Look, compare_looks
from farmspread.model.findings import Findings
from farmspread.report.situation_words import changes_in_words
from tests.small_worlds import farms_at, plain_scenario

NO = np.nan
LABELS = description.label_farms(farms_at(*range(8), regions=[*"nnnnssss"]), plain_scenario(0))
# d is culled without being a case, e awaits its cull, and f is confirmed after its cull.
CASES = fs.Cases(
    [*"abcdef"],
    infected=np.full(6, NO),
    reported=np.array([6, 7, 13, NO, NO, 20]),
    culled=np.array([8, 14, NO, 14, NO, 19]),
    awaiting_cull=np.array([0, 0, 0, 0, 1, 0], bool),
)
RISK = pd.DataFrame(
    {"id": [*"egh"], "rank": [1, 2, 3], "p_undetected": [0.5, 0.25, 0.001], "p_infected_14_days": [0.6, 0.3, 0.4]}
)


def listed(until):
    return description.listed_farms(LABELS, CASES, recorded_by(CASES, plain_scenario(0).disease, until))


def test_cases_are_counted_by_region_and_week():
    table = description.by_group("region", LABELS, listed(20), RISK, 20).set_index("region")
    assert table.loc["n"].tolist() == [4, 3, 0, 2, 1, 0]
    assert table.loc["s"].tolist() == pytest.approx([4, 1, 1, 0, 0, 0.751])


def test_days_have_their_cases_and_culls_and_nothing_later():
    table = description.by_day(listed(14), 14).set_index("day")
    assert table.index.tolist() == list(range(6, 15))
    assert table["cases"][lambda one: one > 0].to_dict() == {6: 1, 7: 1, 13: 1}
    assert table.loc[14].tolist() == [0, 1, 1]


def test_a_farm_whose_cull_is_planned_may_be_infected_but_needs_no_visit():
    visits = description.farms_to_visit(LABELS, listed(20), RISK, ["p_undetected"])
    assert visits[["rank", "id", "x_km", "p_undetected"]].values.tolist() == [[1, "h", 7, 0.001], [2, "g", 6, 0.25]]
    hidden = description.farms_undetected(LABELS, listed(20), RISK)
    assert hidden[["id", "cull_planned"]].values.tolist() == [["e", True], ["g", False]]


def look(until, visits, shift=0, low=0, high=2):
    """The list's day 0 is `shift` days earlier than that of CASES."""
    farms, spread = listed(until), {"q05": 0, "q50": 1, "q95": until}
    farms[["case_day", "culled_day"]] += shift
    summary = {"until": until + shift, "first_date": str(datetime.date(2030, 1, 10 - shift)), "counted": "reported"}
    summary |= {"reproduction_number": None, "undetected": spread, "expected_cases": spread}
    ahead = pd.DataFrame({"measure": "cumulative_reported", "day": until + shift + np.arange(1, 11)})
    return Look(
        Findings(summary, {"listed": farms, "visits": pd.DataFrame({"id": [*visits]})}),
        Findings({"estimates": {"kernel.height": spread}}),
        Findings({}, {"daily": ahead.assign(q05=low, q50=np.arange(10), q95=high)}),
    )


@pytest.mark.parametrize("shift", [0, 3])
def test_changes_are_found_though_day_0_has_moved(shift):
    found, table = compare_looks(look(7, "cg", shift), look(14, "gh"))
    assert found == {
        "previous_until": 7,
        "new_cases": ["c"],
        "withdrawn_cases": [],
        "new_culls": 3,
        "new_visits": ["h"],
        "new_cases_on_visit_list": 1,
        "forecast_check": {"days": 7, "observed": 1, "held": True, "q05": 0, "q50": 6, "q95": 2},
    }
    assert table.set_index("measure").loc["kernel.height", ["then_q95", "now_q95"]].tolist() == [7, 14]


@pytest.mark.parametrize(("low", "high", "verdict"), [(2, 9, "was too high"), (1, 1, "held"), (0, 0, "was too low")])
def test_a_forecast_holds_only_within_both_ends_of_its_interval(low, high, verdict):
    """One case came."""
    found, _ = compare_looks(look(7, "", low=low, high=high), look(14, ""))
    assert found["forecast_check"]["held"] == (verdict == "held")
    assert f"forecast {verdict}:" in changes_in_words({"changes": found, "first_date": "2030-01-10"})


def test_a_forecast_is_checked_only_over_days_that_it_covered_and_that_have_passed():
    check = compare_looks(look(7, "", high=0), look(20, ""))[0]["forecast_check"]
    assert (check["days"], check["observed"], check["held"]) == (10, 1, False)
    assert compare_looks(look(7, ""), look(7, ""))[0]["forecast_check"] is None
