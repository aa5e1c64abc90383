import numpy as np
import pandas as pd
import pytest

import farmspread as fs
from farmspread.inference.evidence import gather_evidence
from farmspread.inference.likelihood import Likelihood
from farmspread.model.priors import BACKGROUND, DRIFT_STEP
from tests.inference.pairs import CONSTANT
from tests.small_worlds import line_list, scenario, valley

UNTRACED = {"control__dangerous_contacts__enabled": False}
POWER = {"shape": "power", "height": 0.3, "scale_km": 1, "exponent": 3}
TRUTH = scenario("tildesley2010", kernel=POWER, seeding__farms=3, **UNTRACED)


@pytest.fixture(scope="module")
def farms():
    return fs.synthesise_clustered(700, 25, 3, 0.7, seed=1)


def plain_log_likelihood(farms, days, chosen, background, until, drift=lambda day: 1, exposure=None):
    """Day by day over all pairs, straight from the model."""
    days = days.reindex(farms.ids).fillna(np.inf)
    sus, tran = (
        sum(
            one[side] * np.where(farms.herds[name] > 0, farms.herds[name] ** one[f"{side}_power"], 0)
            for name, one in chosen.to_dict()["species"].items()
        )
        for side in ("susceptibility", "transmissibility")
    )
    rates = np.outer(tran, sus) * chosen.kernel(
        np.hypot(farms.x_km[:, None] - farms.x_km, farms.y_km[:, None] - farms.y_km)
    )
    total = 0
    for day in range(until + 1):
        force = drift(day) * rates[(days["infected"] + 5 <= day) & (day < days["culled"])].sum(axis=0)
        if exposure is not None:
            exposure += force * ((days["infected"] > day) & (days["culled"] > day)).to_numpy()
        force += background * (sus > 0)
        total -= force[(days["infected"] > day) & (days["culled"] > day)].sum()
        total += np.log(-np.expm1(-force[(days["infected"] == day) & (day > 0)])).sum()
    return total


def test_the_likelihood_is_that_of_the_model_with_culls_censoring_and_background():
    farms, chosen = valley(), TRUTH.with_settings({"control.ring_cull": {"radius_km": 0.4, "delay_days": 0}})
    days = line_list(farms, chosen, 15)[["infected", "culled"]]
    keys = ["kernel.scale_km", "species.cattle.susceptibility_power", "species.sheep.transmissibility", BACKGROUND]
    evidence = gather_evidence(farms, fs.read_cases(days), chosen, 22)
    likelihood = Likelihood(farms, evidence, chosen, keys).start(np.random.default_rng(1))
    likelihood.summarise()
    assert evidence.listed > evidence.cases
    for values in ([1, 0.41, 8e-4, 1e-9], [2.5, 0.7, 1e-4, 0.01]):
        settings = dict(zip(keys, values, strict=True))
        expected = plain_log_likelihood(
            farms, days, chosen.with_settings(dict(list(settings.items())[:-1])), values[-1], 22
        )
        assert likelihood.log_likelihood(settings)[0] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("exponent", [2, 3])
def test_far_farms_in_groups_give_nearly_the_exposure_of_all_pairs_under_a_drift(farms, exponent):
    """A hard case, in which 3 farms in 10 are infected within four weeks."""
    chosen, exposure = TRUTH.with_settings({"kernel.exponent": exponent}), np.zeros(len(farms))
    days = line_list(farms, TRUTH, 300)[["infected", "culled"]]
    evidence = gather_evidence(farms, fs.read_cases(days), chosen, 27)
    likelihood = Likelihood(farms, evidence, chosen, [DRIFT_STEP]).start(np.random.default_rng(1))
    likelihood.levels = np.log(factors := np.array([2, 0.5, 1.5, 0.7]))
    likelihood.set_values({})
    likelihood.summarise()
    expected = plain_log_likelihood(farms, days, chosen, 0, 27, lambda day: factors[day // 7], exposure)
    assert len(likelihood.data.conditions.targets.groups) > 1
    assert likelihood.log_likelihood({})[0] == pytest.approx(expected, abs=0.01 * exposure.sum())
    found = likelihood.escaped_exposure()
    assert found.sum() == pytest.approx(exposure.sum(), rel=0.01)
    assert likelihood.by_week({})[1] @ factors == pytest.approx(found.sum())
    assert np.abs(found - exposure[evidence.rows]).sum() < 0.05 * exposure.sum()


@pytest.mark.parametrize("columns", [["infected"], ["reported", "culled"]])
def test_a_line_list_recovers_the_kernel_from_a_wrong_start(farms, columns):
    days = line_list(farms, TRUTH, 300)
    wrong = TRUTH.with_settings({"kernel.height": 0.03, "kernel.scale_km": 2})
    result = fs.fit(
        farms, wrong, cases=days[columns], until=days["reported"].nsmallest(200).max(), draws=100, seed=1, **CONSTANT
    )
    for key, true in (("kernel.height", 0.3), ("kernel.scale_km", 1)):
        logs = np.log(result.posterior[key])
        assert abs(logs.mean() - np.log(true)) < 3 * logs.std() < 1
    assert max(result.summary["r_hat"].values()) <= 1.05
    assert result.fitted_scenario.kernel.height == result.best["kernel.height"]


def test_nothing_after_until_is_used(farms):
    days = line_list(farms, TRUTH, 300)
    known = days[days["reported"] <= 30]
    options = {"until": 30, "draws": 20, "seed": 1, **CONSTANT}
    whole, cut = (fs.fit(farms, TRUTH, cases=one, **options) for one in (days, known.where(known <= 30)))
    pd.testing.assert_frame_equal(whole.posterior, cut.posterior)


def test_a_planned_cull_changes_no_fit(farms):
    days = line_list(farms, TRUTH, 300).query("infected <= 20")[["infected"]]
    spared = [one for one in farms.ids if one not in days.index][:200]
    planned = pd.DataFrame({"id": spared, "cull_status": "planned", "cull_end": 40})
    lists = fs.read_cases(days), fs.read_cases(days, culls=planned)
    without, planning = (fs.fit(farms, TRUTH, cases=one, draws=20, seed=1, **CONSTANT).best for one in lists)
    assert planning == pytest.approx(without)


def test_parameters_that_cannot_be_told_apart_are_named_and_priors_are_used(farms):
    days = line_list(farms, TRUTH, 300)[["infected"]]
    one_species = TRUTH.with_settings({"species": {"cattle": TRUTH.species["cattle"]}})
    with pytest.warns(fs.InputWarning, match="tell kernel.height and species.cattle.susceptibility apart"):
        fs.fit(
            farms,
            one_species,
            cases=days,
            estimate="kernel.height,species.cattle.susceptibility",
            draws=50,
            seed=1,
            **CONSTANT,
        )
    held = fs.fit(
        farms,
        TRUTH,
        cases=days,
        estimate="kernel.height",
        priors={"kernel.height": "uniform(0.5,0.6)"},
        draws=50,
        seed=1,
        **CONSTANT,
    )
    assert held.posterior["kernel.height"].between(0.5, 0.52).all()


@pytest.mark.parametrize("grid", [{}, {"cell_km": 1}])
def test_counts_recover_the_height(farms, grid):
    reports = line_list(farms, TRUTH, 300)["reported"]
    counts = reports.value_counts().sort_index().rename("new_reported").rename_axis("day").reset_index()
    wrong = TRUTH.with_settings({"kernel.height": 0.03})
    result = fs.fit(farms, wrong, counts=counts, estimate="kernel.height", replicates=800, seed=1, **grid)
    assert result.best["kernel.height"] == pytest.approx(0.3, rel=0.3)
    assert result.summary["tolerances"][-1] < result.summary["tolerances"][0]
