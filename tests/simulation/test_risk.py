import pytest

import farmspread as fs
from tests.small_worlds import EVENTFUL, valley

RUNS, LARGE_ABOVE = 60, 20


def test_each_farms_risk_is_a_recount_of_the_events():
    chosen = EVENTFUL.with_settings({"large_above": LARGE_ABOVE})
    result = fs.simulate(valley(), chosen, replicates=RUNS, seed=1, events=True, jobs=1)
    risk, events = result.risk.set_index("id"), result.events
    large = result.runs["replicate"][result.runs["infected"] > LARGE_ABOVE]
    assert 5 < len(large) < RUNS - 5
    by_farm, in_large = events.groupby("id"), events[events["replicate"].isin(large)].groupby("id")
    recounted = {
        "p_infected": by_farm["infected_day"].count() / RUNS,
        "p_culled": by_farm["culled_day"].count() / RUNS,
        "p_vaccinated": by_farm["vaccinated_day"].count() / RUNS,
        "p_infected_if_large": in_large["infected_day"].count() / len(large),
    }
    for name, chances in recounted.items():
        assert risk[name].to_dict() == pytest.approx(chances.reindex(risk.index, fill_value=0).to_dict()), name
    mean_days = by_farm["infected_day"].mean().dropna().to_dict()
    assert risk["mean_infection_day"].dropna().to_dict() == pytest.approx(mean_days, abs=0.01)
