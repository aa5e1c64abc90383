import numpy as np
import pytest

import farmspread as fs
from tests.small_worlds import scenario

RING, VACCINE = "control.ring_cull.radius_km", "control.vaccination.radius_km"
LIVELY = scenario("tildesley2012", kernel__height=2.4)


def test_the_default_search_agrees_with_an_exhaustive_one_on_fewer_runs(county):
    full = fs.optimise(county, LIVELY, vary={RING: "0:8:1"}, replicates=1500, seed=1)
    quick = fs.optimise(county, LIVELY, vary={RING: "0:8:1"}, seed=2)
    means = full.curve.set_index(RING)["mean"]
    assert means[quick.best[RING]] <= 1.05 * means.min() < means[0] / 2
    assert quick.curve["replicates"][0] < quick.curve["replicates"].max() / 2
    assert quick.runs["replicate"].min() >= quick.curve["replicates"].max()  # the winner's score is fresh
    assert full.summary["variance_saved"] > 0.3


def test_losses_are_paired_run_by_run(county):
    result = fs.optimise(county, LIVELY, vary={RING: [2, 3]}, replicates=200, seed=1)
    one, other = (
        fs.simulate(county, LIVELY.with_settings({RING: km}), replicates=200, seed=1).runs["impact"] for km in (2, 3)
    )
    worse = result.curve.loc[result.curve["loss"].idxmax()]
    assert worse["loss"] == pytest.approx(abs((one - other).mean()))
    assert worse["loss_high"] - worse["loss"] == pytest.approx(1.96 * (one - other).sem(), rel=1e-3)


def test_a_best_at_the_edge_is_pointed_out(county):
    with pytest.warns(fs.InputWarning, match="edge of the range"):
        assert fs.optimise(county, LIVELY, vary={RING: [0, 1]}, replicates=50, seed=1).best == {RING: 1}


def test_a_flat_optimum_names_the_fewest_doses(county):
    result = fs.optimise(county, LIVELY, vary={VACCINE: [0, 25, 60]}, tolerance=0.5, replicates=200, seed=1)
    assert result.summary["fewest_doses"] == {VACCINE: 25}


def test_two_settings_and_an_upper_quantile(county):
    vary = {RING: [0, 3], "control.ring_cull.delay_days": [0, 6]}
    result = fs.optimise(county, LIVELY, vary=vary, objective="duration", quantile=0.9, replicates=100, seed=1)
    assert list(result.best.values()) == [3, 0]
    assert result.curve["score"].min() == pytest.approx(
        np.quantile(fs.simulate(county, result.best_scenario, replicates=100, seed=1).runs["duration_days"], 0.9)
    )


def test_named_scenarios_are_compared(county):
    result = fs.optimise(
        county, compare={"as now": LIVELY, "rings": LIVELY.with_settings({RING: 3})}, replicates=50, seed=1
    )
    assert result.best == {"scenario": "rings"}


@pytest.mark.parametrize(
    ("key", "values", "advice"),
    [
        ("changes.rings.date", ["2031-01-01", "2031-03-01"], "earliest possible"),
        ("changes.rings.date", ["2031-01-03", "2031-03-01"], "Widen the range"),
        ("changes.rings.after_reports", [1, 500], "no further"),
        ("changes.rings.after_reports", [2, 500], "Widen the range"),
    ],
)
def test_a_wider_range_is_advised_only_where_there_is_one(county, key, values, advice):
    chosen = LIVELY.with_settings({"start_date": "2031-01-01", "changes.rings": {"day": 0, "set": {RING: 3}}})
    [note] = (
        one for one in fs.optimise(county, chosen, vary={key: values}, replicates=20, seed=1).notes if "edge" in one
    )
    assert advice in note
