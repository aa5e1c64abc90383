import numpy as np
import pandas as pd
import pytest

import farmspread as fs
from farmspread.report import forecast, simulate
from tests.small_worlds import line_list, scenario


@pytest.mark.parametrize("max_days", [60, 2000])
def test_weekly_bands_are_quantiles_of_each_runs_weekly_totals(county, max_days):
    result = fs.simulate(county, scenario(kernel__height=0.5, max_days=max_days), replicates=41, seed=1, events=True)
    weekly = result.tables["weekly"].query("among == 'all' and measure == 'reported'")
    totals = pd.crosstab(result.events["replicate"], result.events["reported_day"] // 7 * 7)
    totals = totals.reindex(index=range(41), columns=weekly["day"], fill_value=0)
    for name, share in {"q05": 0.05, "q50": 0.5, "q95": 0.95}.items():
        assert weekly[name].tolist() == np.quantile(totals, share, axis=0).tolist()
    assert weekly["q95"].max() > 20
    if max_days == 60:  # a week that is cut short would look like a decline
        assert weekly["day"].max() == 49
    else:
        assert weekly["mean"].sum() == pytest.approx(result.runs["reported"].mean())
    assert simulate.course(result)[0].figures[0]["layout"]["yaxis"]["title"]["text"] == "Farms reported each week"
    assert result.plot_curve().layout.yaxis.title.text == "Farms reported each day"


def test_a_forecasts_weeks_meet_the_observed_weeks(county):
    chosen = scenario("tildesley2012", kernel__height=2.4)
    cases = line_list(county, chosen)[["reported", "culled"]]
    result = fs.forecast(county, chosen, cases=cases, until=30, replicates=20, seed=1)
    *_, median, observed = forecast.fan_chart(result, "reported", smooth=True)["data"]
    assert set(np.diff([*observed["x"], *median["x"]])) == {7}
    assert observed["y"].sum() == (cases["reported"] <= 30).sum()
    first = result.tables["weekly"].query("measure == 'reported'").iloc[0]
    assert first["mean"] == pytest.approx(result.runs["reported_7_days"].mean())
