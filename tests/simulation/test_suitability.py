"""The conditions of a real outbreak on cells, ensembles and releases."""

import math

import numpy as np
import pandas as pd
import pytest

import farmspread as fs
from farmspread.api.job import Job
from farmspread.inference.trials import Trials
from farmspread.simulation.prepared import Prepared
from farmspread.simulation.workers import Workers
from tests.engine.worked import CERTAIN, batches
from tests.small_worlds import assert_chance, farms_at, plain_scenario, scenario, valley

FARMS = valley().take(np.arange(60) != 2)  # without the farm that keeps nothing
COUNTS = pd.DataFrame({"day": range(12), "reported": 2})
SPILLING = {"spillover.per_day": 0.01, "spillover.until_day": 10}
MARSH = {"spillover.areas.marsh": {"polygons": "POLYGON ((0 0, 6 0, 6 4, 0 0))", "factor": 4}}
SHEEP_RINGS = {"control.ring_cull.radius_km": 1, "control.ring_cull.species": ["sheep"]}
VERBS = {
    "simulate": fs.simulate,
    "optimise": lambda *given, **more: fs.optimise(*given, vary={"kernel.height": [0.1, 0.2]}, **more),
    "fit": lambda *given, **more: fs.fit(*given, counts=COUNTS, estimate="kernel.height", **more),
}


def later(settings):
    return {"changes.later": {"day": 5, "set": settings}}


NEED_FARMS = [
    ({"species.sheep.infectious_days": 6}, "species.sheep.infectious_days cannot be used on cells: .*one mean herd"),
    (SHEEP_RINGS, "control.ring_cull.species cannot be used on cells: .*one mean herd"),
    (later(SHEEP_RINGS), "changes.later.set.control.ring_cull.species cannot be used on cells"),
    (SPILLING | {"spillover.species.sheep": 0}, "spillover.species cannot be used on cells: .*one mean herd"),
    (SPILLING | later({"spillover.species.sheep": 0}), "changes.later.set.spillover.species.sheep cannot be used"),
    (later(SPILLING) | MARSH, "spillover.areas cannot be used on cells: a farm has no place within its cell"),
]
NEED_REGIONS = [
    (SPILLING | {"spillover.regions.east": 2}, "spillover.regions cannot be used on a release: .*which region"),
    (later({"regions.east.species.sheep.susceptibility": 2}), "changes.later.set.regions.east.* on a release"),
]


@pytest.fixture(scope="module")
def forms():
    members = [fs.synthesise_degraded(FARMS, "shuffle", seed=seed) for seed in (1, 2)]
    return {"cells": fs.aggregate(FARMS, 3), "ensemble": fs.Ensemble(members), "release": fs.release(FARMS)}


@pytest.fixture
def nothing_starts(forms, monkeypatch):
    """Routes are found just before a job starts, and all other slow work comes after."""
    for name in ("simulate", "optimise"):
        monkeypatch.setattr(f"farmspread.api.{name}.detours_for", lambda *_: pytest.fail("routes were sought"))
    monkeypatch.setattr(Job, "start", lambda *_: pytest.fail("the job started"))


@pytest.mark.usefixtures("nothing_starts")
class TestRefusedAtOnce:
    @pytest.mark.parametrize("verb", VERBS)
    @pytest.mark.parametrize(("settings", "words"), NEED_FARMS)
    def test_what_needs_farms_on_cells(self, forms, verb, settings, words):
        for landscape, more in ((forms["cells"], {}), (FARMS, {"cell_km": 3})):
            with pytest.raises(fs.InputError, match=words):
                VERBS[verb](landscape, scenario().with_settings(settings), **more)

    @pytest.mark.parametrize("verb", VERBS)
    @pytest.mark.parametrize(("settings", "words"), NEED_REGIONS)
    def test_what_needs_regions_on_a_release(self, forms, verb, settings, words):
        with pytest.raises(fs.InputError, match=words):
            VERBS[verb](forms["release"], scenario().with_settings(settings))

    @pytest.mark.parametrize("verb", VERBS)
    @pytest.mark.parametrize("form", ["farms", "cells", "ensemble", "release"])
    def test_stocking_on_anything_but_farms(self, forms, verb, form):
        reason = "in a cell are interchangeable" if form in ("farms", "cells") else "are made up"
        more = {"cell_km": 3} if form == "farms" else {}
        with pytest.raises(fs.InputError, match=f"batches of named farms, but .*{reason}"):
            VERBS[verb](forms.get(form, FARMS), stocking=batches(("f0", 0, 9)), **more)

    @pytest.mark.parametrize(("settings", "words"), NEED_FARMS + NEED_REGIONS)
    def test_what_a_version_in_an_audit_cannot_serve(self, forms, settings, words):
        chosen = scenario().with_settings(settings)
        with pytest.raises(fs.InputError, match=f"{words}.*with include="):
            fs.audit(FARMS, chosen)
        with pytest.raises(fs.InputError, match=f"{words}.*out of against="):
            fs.audit(FARMS, chosen, include=[], against=[forms["cells"], forms["release"]])

    def test_what_only_one_policy_needs(self):
        chosen, vary = scenario(control__ring_cull__species=["sheep"]), {"control.ring_cull.radius_km": [0, 1]}
        for verb in (fs.optimise, fs.audit):
            with pytest.raises(fs.InputError, match=r"control.ring_cull.species cannot be used on cells"):
                verb(FARMS, chosen, vary=vary, cell_km=3)


def test_the_settings_of_a_measure_that_is_off_are_no_obstacle(forms):
    chosen = scenario().with_settings(MARSH | {"control.ring_cull.species": ["sheep"], "spillover.regions.east": 2})
    for form in forms.values():
        fs.simulate(form, chosen, replicates=2, jobs=1)


@pytest.mark.parametrize(("settings", "_"), NEED_REGIONS)
def test_regional_values_need_farms_with_regions(settings, _):
    with pytest.raises(fs.InputError, match="has no regions"):
        fs.simulate(farms_at(0, 1, cattle=[1, 1], sheep=[1, 1]), scenario().with_settings(settings))


@pytest.mark.parametrize("form", ["cells", "ensemble", "release"])
def test_spillover_and_changes_give_their_closed_form(forms, form):
    settings = SPILLING | later({"spillover.per_day": 0.03}) | {"kernel.height": 0, "seeding.farms": 0}
    result = fs.simulate(forms[form], scenario().with_settings(settings), replicates=1000, seed=1, jobs=1)
    farms = result.summary["landscape"]["farms"]
    assert_chance(result.runs["infected_by_spillover"] / farms, 1 - math.exp(-0.05 - 0.15), 1000 * farms)


def test_spillover_by_region_on_cells():
    farms = farms_at(0.5, 0.6, 5.5, regions=["west", "west", "east"])
    spillover = {"per_day": 30, "until_day": 1, "regions": {"east": 0}}
    with pytest.warns(fs.InputWarning, match="a cell that spans regions takes the spill-over of the one with most"):
        result = fs.simulate(farms, plain_scenario(0, spillover=spillover, seeding={"ids": [], "farms": 0}), cell_km=1)
    assert result.risk["p_infected"].tolist() == [1, 0]


@pytest.mark.parametrize("form", ["cells", "ensemble", "release"])
def test_a_capacity_that_grows_is_kept_to(forms, form):
    settings = {"control.culling.farms_per_day": 1, "seeding.farms": 9, "kernel.height": 0}
    settings |= {"changes.army": {"day": 12, "set": {"control.culling.farms_per_day": 4}}}
    events = fs.simulate(
        forms[form], scenario("tildesley2010").with_settings(settings), replicates=3, events=True
    ).events
    for _, own in events.groupby("replicate"):
        assert own["culled_day"].value_counts().to_dict() == {10: 1, 11: 1, 12: 4, 13: 3}


def test_an_audit_and_a_fit_to_counts_take_changes_capacity_and_spillover():
    settings = SPILLING | later({"control.ring_cull.radius_km": 0.5}) | {"control.culling.farms_per_day": 3}
    chosen = scenario("tildesley2010", kernel__height=1).with_settings(settings | {"seeding.farms": 0})
    audit = fs.audit(FARMS, chosen, cell_km=0.2, include=["grids", "release"], replicates=400, seed=1, jobs=1)
    own = audit.comparison.set_index("name").loc["heterogeneous 0.2 km"]
    assert abs(own["size_ratio"] - 1) < 4 * own["size_ratio_se"] < 0.15
    assert VERBS["fit"](FARMS, chosen, cell_km=3, replicates=200, seed=1, jobs=1).best["kernel.height"] > 0


@pytest.mark.parametrize(
    "settings",
    [
        {"species.cattle.infectious_days": 30},
        later({"disease.infectious_days": 30}),
        later({"spillover": {"per_day": CERTAIN, "until_day": 6}}) | {"seeding": {"ids": [], "farms": 0}},
    ],
)
def test_curves_for_a_fit_to_counts_wait_for_a_late_first_report(settings):
    species = scenario().species["cattle"]
    chosen = plain_scenario(0, species={"cattle": species}).with_settings(settings)
    trials = Trials(Prepared(farms_at(0, cattle=[9])), chosen, ("reported", "culled"), 2, 1)
    assert trials.run([{}], 0, Workers(1)).tolist() == [[[1, 1], [0, 1]]]
