import numpy as np
import pandas as pd
import pytest

import farmspread as fs
from farmspread.api.assumed import assume_scenario
from farmspread.inference.recorded import recorded_by
from farmspread.model.settings.disease import Disease

PLACES = pd.DataFrame({"id": [f"f{k}" for k in range(20)], "x_km": np.arange(20.0), "y_km": 0.0})
WAIT = "disease.reported_days"
FIRST_12, REST = np.arange(20) < 12, np.arange(20) >= 12


def seen(reported, culled):
    cases = fs.Cases(
        PLACES["id"][: len(reported)], np.full(len(reported), np.nan), np.array(reported), np.array(culled)
    )
    return recorded_by(cases, Disease(clock="daily"), None)


def assumed(settings=None, **columns):
    """The first 12 farms are the cases."""
    farms = fs.read_farms(PLACES.assign(**columns))
    return assume_scenario(farms, np.arange(12), seen(np.arange(12), np.arange(12) + 3), settings or {})


def test_the_species_of_the_cases_decides_and_not_that_of_the_register():
    birds = assumed(poultry=5000 * FIRST_12, cattle=100_000 * REST)
    assert list(birds.scenario.species) == ["poultry"] and birds.scenario.disease.latent_days == 2
    assert "avian influenza" in birds.sentences[0]
    cattle = assumed(poultry=5000 * REST, cattle=100 * FIRST_12, sheep=50 * REST)
    assert cattle.scenario.species == fs.Scenario.preset().species and cattle.estimate == ["kernel.exponent", WAIT]
    assert not cattle.scenario.control.is_on


def test_kinds_of_bird_are_told_apart_and_the_rarer_is_estimated():
    found = assumed(species=["Duck"] * 7 + ["Chicken"] * 13, size=np.arange(20)[::-1] + 100)
    assert set(found.scenario.species) == {"chicken", "duck"}
    assert found.estimate[2:] == ["species.chicken.susceptibility", "species.chicken.transmissibility"]


@pytest.mark.parametrize(("columns", "species"), [({}, []), ({"pigs": 300}, ["pigs"])])
def test_other_registers_get_no_values_of_cattle_or_sheep(columns, species):
    found = assumed(**columns)
    assert list(found.scenario.species) == species and "not known" in found.sentences[0]


def test_the_words_follow_what_was_set():
    kernel = {"shape": "exponential", "height": 0.1, "scale_km": 1}
    found = assumed({"disease.latent_days": 9, "control.ring_cull.radius_km": 1, "kernel": kernel})
    text = " ".join(found.sentences)
    assert "infectious 9 days after" in text and "no pre-emptive culls" not in text and found.estimate == [WAIT]


def test_the_wait_for_a_cull_is_estimated_if_the_list_tells_it_and_it_was_not_set():
    assert WAIT in assumed().estimate
    assert WAIT not in assumed({WAIT: 3}).estimate + assumed({"disease.periods": "fixed"}).estimate
    few_culls = seen(np.arange(12), np.r_[np.arange(4) + 3, np.full(8, np.nan)])
    assert WAIT not in assume_scenario(fs.read_farms(PLACES), np.arange(12), few_culls, {}).estimate
