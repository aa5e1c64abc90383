"""What must hold on any landscape: the bounds that thinning rests on, and the rules of control."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import farmspread as fs
from farmspread.simulation.prepared import Prepared
from tests.small_worlds import scenario, valley

# A coarse lattice gives coincident farms often.
PLACES = st.tuples(*[st.one_of(st.integers(0, 3).map(float), st.floats(0, 70))] * 2)
FARMS = st.lists(st.tuples(PLACES, st.sampled_from([0, 0, 1, 50, 10**6])), min_size=2, max_size=40).map(
    lambda rows: fs.Farms(
        np.arange(len(rows)),
        *np.array([place for place, _ in rows]).T,
        {"cattle": [heads for _, heads in rows], "sheep": np.zeros(len(rows))},
    )
)
SCALED = {"height": st.floats(1e-3, 10), "scale_km": st.floats(0.05, 20)}
KERNELS = st.one_of(
    st.fixed_dictionaries(
        {"shape": st.sampled_from(["power", "offset-power"]), "exponent": st.floats(0.5, 6), **SCALED}
    ),
    st.fixed_dictionaries({"shape": st.sampled_from(["exponential", "gaussian", "uk2001"]), **SCALED}),
    st.lists(st.sampled_from([0, 0.01, 1]), min_size=2, max_size=8)
    .filter(any)
    .map(lambda values: {"shape": "table", "distances_km": 0.7 * np.arange(len(values)) ** 2, "values": values}),
)


@given(FARMS, KERNELS)
def test_each_farms_lists_bound_the_kernel_and_cover_every_target_once(farms, kernel):
    chosen = scenario().with_settings({"kernel": kernel})
    model = Prepared(farms).model(chosen)
    places, entries, susceptible = model.space.places, model.proposals.entries, np.diff(model.space.sus_before) > 0
    for farm, own in enumerate(model.proposals.lists):
        bound, covered = np.zeros((2, len(places)))
        waiting = list(entries[own["first"] : own["first"] + own["count"]])
        while waiting:
            entry = waiting.pop()
            target, code = int(entry["target"]), int(entry["code"])
            if target < 0:
                waiting += list(entries[~target : ~target + code])
                continue
            first, count = (
                model.space.nodes[["first", "count"]][target - len(places)] if target >= len(places) else (target, 1)
            )
            bound[first : first + count] = 2.0 ** (code // 256 - 128) * (1 + code % 256 / 256) * model.headroom
            covered[first : first + count] += 1
        true = chosen.kernel(np.hypot(places["x"] - places["x"][farm], places["y"] - places["y"][farm]))
        targets = susceptible & (np.arange(len(places)) != farm)
        assert covered.max() <= 1
        assert (bound[targets] >= true[targets] - 1e-300).all()


@given(
    st.sampled_from(["tildesley2010", "werkman2016"]),
    st.floats(0, 3),
    st.integers(1, 4),
    st.integers(0, 3),
    st.integers(50, 2000),
    st.integers(0, 99),
)
def test_control_keeps_its_rules(preset, radius_km, capacity, delay_days, doses, seed):
    ring = {"radius_km": radius_km, "farms_per_day": capacity, "delay_days": delay_days}
    control = {"ring_cull": ring, "vaccination": {"radius_km": 6, "doses_per_day": doses}}
    chosen = scenario(preset, kernel__height=0.8, control=control | {"dangerous_contacts": {"enabled": True}})
    farms = valley()
    result = fs.simulate(farms, chosen, replicates=8, seed=seed, events=True, jobs=1)
    cattle = dict(zip(farms.ids, farms.herds["cattle"], strict=True))
    for replicate, events in result.events.groupby("replicate"):
        own = events.set_index("id")
        assert own.index.is_unique
        assert own["culled_day"].count() == result.runs["impact"][replicate]
        assert (own["culled_day"][own["cull_cause"] == "ring_culled"].value_counts() <= capacity).all()
        caught = own.dropna(subset="source_id")
        sources = own.loc[caught["source_id"]]
        assert (caught["infected_day"].to_numpy() < sources["culled_day"].to_numpy()).all()
        assert (caught["infected_day"].to_numpy() >= sources["infectious_day"].to_numpy()).all()
        assert not (own["infected_day"] >= own["culled_day"]).any()
        assert not (own["vaccinated_day"] > own["culled_day"]).any()
        given_by = own.assign(doses=own.index.map(cattle)).groupby("vaccinated_day")["doses"]
        before_last = given_by.sum().cumsum() - given_by.max()
        assert (before_last < doses * (before_last.index - before_last.index.min() + 1)).all()


@pytest.mark.parametrize("preset", ["tildesley2012", "werkman2016"])
@pytest.mark.parametrize("extreme", ["high", "flat", "one spot", "giant herd"])
def test_extreme_settings_finish(county, preset, extreme):
    table, settings = county.to_frame(), {"seeding": {"ids": [county.ids[0]]}}
    if extreme == "one spot":
        table[["x_km", "y_km"]] = 1.0
    elif extreme == "giant herd":
        table.loc[0, "cattle"] = 1e6
    elif extreme == "flat":
        settings["kernel"] = {"shape": "table", "distances_km": [0, 500], "values": [1, 1]}
    else:
        settings["kernel.height"] = 4000
    runs = fs.simulate(table, scenario(preset).with_settings(settings), replicates=5, seed=1).runs
    assert runs["ended"].all()
    assert runs["infected"].max() > (1 if extreme == "giant herd" else 1500)
