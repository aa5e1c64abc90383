import numpy as np
import pandas as pd
import pytest
from scipy import stats

import farmspread as fs
from farmspread.inference.situation.reproduction import count_windows, reproduction_numbers, shedding_days
from farmspread.inference.situation.shares import transmission_shares
from farmspread.model.settings.disease import Disease
from tests.small_worlds import plain_scenario

NEVER = np.nan
COLUMNS = ["id", "source", "route", "infected_day", "infectious_day", "reported_day", "culled_day"]


def histories(*draws):
    return pd.concat([pd.DataFrame(rows, columns=COLUMNS).assign(draw=k) for k, rows in enumerate(draws)])


# Up to the end of day 9. The farm d is not found yet, e came from outside, f was culled uninfected, and g comes later.
OUTBREAK = [
    ("a", None, "index", 0.0, 2.0, 5.0, 6.0),
    ("b", "a", "local", 3.0, 4.5, 8.0, 12.5),
    ("c", "a", "movement", 5.0, 7.0, NEVER, 6.0),
    ("d", "b", "local", 9.0, 11.0, 13.0, 14.0),
    ("e", None, "spillover", 2.0, 8.0, 9.0, 9.0),
    ("f", None, None, NEVER, NEVER, NEVER, 7.0),
    ("g", "b", "local", 10.0, 11.0, 12.0, 40.0),
]
CASES = pd.Series(["a", "b", "e"])


def test_a_week_has_the_infections_farm_days_and_duration_worked_by_hand():
    windows = count_windows(histories(OUTBREAK), CASES, Disease(), 10)
    assert windows.days.tolist() == list(range(10))
    assert windows.infections[0].tolist() == [0, 0, 0, 1, 1, 2, 2, 2, 2, 3]
    assert windows.found[0, -1] == 1
    # From day 3 to day 9: a has 3 days, b has 5.5 and e has 1.
    assert windows.farm_days[0].tolist() == [0, 0, 1, 2, 3.5, 5.5, 6.5, 7.5, 9.5, 9.5]
    # Those of b, c and d are 8, 0 and 3 days. With a's 4 and e's 1 the mean is 3.2, which counts as five farms.
    assert windows.duration_days[0, -1] == pytest.approx((11 + 5 * 3.2) / 8)


def test_one_history_gives_the_gamma_posterior_of_a_poisson_rate():
    table = reproduction_numbers(histories(OUTBREAK), CASES, Disease(), 10, seed=1).set_index("day")
    exact = stats.gamma(3.5, scale=27 / 8 / 9.5)
    assert table.index.tolist() == [5, 6, 7, 8, 9]
    assert table.loc[9, ["q05", "q50", "q95"]].tolist() == pytest.approx(exact.ppf([0.05, 0.5, 0.95]), rel=0.06)
    assert table.loc[9, "p_above_1"] == pytest.approx(exact.sf(1), abs=0.03)
    assert table.loc[9, "share_found"] == pytest.approx(1 / 3)


def test_shedding_is_weighted_by_the_curve_and_after_the_report():
    """b sheds 2 from 4.5 to 5, and then 3, which is halved from day 8 until its cull at 12.5."""
    disease, b = Disease(infectiousness_curve=(9, 2, 3), after_report_factor=0.5), histories(OUTBREAK[1:2] * 2)
    shed = shedding_days(b, disease, np.array([0.0, 7.0]), np.array([99.0, 9.0]))
    assert shed.tolist() == pytest.approx([1 + 9 + 6.75, 3 + 1.5])


def test_the_number_does_not_fall_towards_today():
    """3,000 farms mix evenly, and each is infectious for 5 days at a rate that gives 1.6 while few are infected."""
    chosen = plain_scenario(1.6 / 5 / 3000, seeding__ids=[str(k) for k in range(30)], max_days=60)
    farms = fs.Farms([str(k) for k in range(3000)], np.linspace(0, 0.5, 3000), np.zeros(3000))
    events = fs.simulate(farms, chosen, replicates=20, seed=1, events=True).events
    drawn = events.rename(columns={"replicate": "draw"}).assign(infectious_day=events["infected_day"] + 5)
    last = reproduction_numbers(drawn, CASES, chosen.disease, 20, seed=1).iloc[-1]
    assert last["day"] == 19 and last["q50"] == pytest.approx(1.6 * 0.96, abs=0.15)


def test_a_farm_that_is_alone_gives_no_number():
    alone = histories([("a", None, "index", 0.0, 2.0, 3.0, 4.0)])
    assert reproduction_numbers(alone, CASES, plain_scenario(0).disease, 30, seed=1).empty


def test_shares_are_those_worked_by_hand():
    """In the second draw, e infected d, and b came from outside."""
    other = [*OUTBREAK[:1], ("b", None, "spillover", 3, 4, 8, 12), ("d", "e", "local", 9, 11, 13, 14), OUTBREAK[4]]
    types = pd.Series({"a": "duck", "b": "duck", "c": "hen", "d": "hen", "e": "hen", "z": "goose"})
    table = transmission_shares(histories(OUTBREAK, other), types, ["local", "movement", "spillover"], 10)
    table = table.set_index(["by", "group"])
    assert table["mean"]["route"].to_dict() == pytest.approx({"spillover": 11 / 24, "local": 5 / 12, "movement": 1 / 8})
    assert table["infections"]["route"].to_dict() == {"spillover": 1.5, "local": 1.5, "movement": 0.5}
    assert table["mean"]["type"].to_dict() == {"duck": 0.5, "hen": 0.5, "goose": 0}
    assert table["infections"]["type"].to_dict() == {"duck": 1.5, "hen": 0.5, "goose": 0}
    assert table.loc[("route", "movement"), ["q05", "q95"]].tolist() == pytest.approx([0.0125, 0.2375])


def test_with_no_spread_there_are_no_shares():
    table = transmission_shares(histories(OUTBREAK[:1]), pd.Series({"a": "duck"}), ["local", "spillover"], 10)
    assert table["mean"].isna().all() and table["infections"].tolist() == [0, 0, 0]
