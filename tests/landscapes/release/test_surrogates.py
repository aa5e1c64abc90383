import numpy as np
import pytest

import farmspread as fs
from farmspread.landscapes.release.surrogates import Surrogates
from tests.registers import EUROPE, in_europe, inside, register


def surrogate(release):
    maker = Surrogates(release)
    return maker.ensemble([maker.draw(1, 0, np.zeros(1, bool))]).members[0]


def test_they_keep_the_cells_the_classes_and_the_clustering():
    farms = fs.synthesise_clustered(1000, 50, ratio=15, decay=1.5, seed=1)
    release = fs.release(farms)
    drawn = surrogate(release)
    assert inside(release.cells, drawn.to_frame()).sum(axis=1).tolist() == release.cells["farms"].tolist()
    for name, start, below, count in release.sizes.fillna(np.inf).itertuples(index=False):
        assert ((start <= drawn.herds[name]) & (drawn.herds[name] < below)).sum() == count
    true, own = (fs.density_curve(one, 2, 0.5, edge_correction=False)["density"].to_numpy() for one in (farms, drawn))
    neighbours = [np.cumsum(one * [1, 3, 5, 7])[[0, 1, 3]] for one in (own, true)]  # within the published rings' edges
    assert neighbours[0] == pytest.approx(neighbours[1], rel=0.1)


@pytest.mark.parametrize("rules", [None, "eurostat"])
def test_they_honour_the_levels_and_so_put_large_herds_where_they_are(rules):
    farms = register(800, species=("cattle", "sheep"), corner=EUROPE)
    farms.loc[farms["x_km"] < EUROPE[0] + 20, "cattle"] *= 8
    release = fs.release(in_europe(farms), rules=rules)
    drawn, met = surrogate(release).to_frame(), []
    for (name, _), rows in release.levels.groupby(["species", "area"]):
        level = np.sqrt(drawn[name][inside(rows, drawn).any(axis=0)].clip(upper=release.top_codes[name])).mean() ** 2
        met.append(rows["level_from"].iloc[0] <= level < rows["level_below"].iloc[0])
    assert np.mean(met) > 0.95
    true, own = (np.sqrt(one["cattle"]).groupby(one["x_km"] < EUROPE[0] + 20).mean() for one in (farms, drawn))
    assert own.to_numpy() == pytest.approx(true.to_numpy(), rel=1.5**0.5 - 1)  # one step; with no levels, 90% out


def test_a_scenario_may_name_a_species_that_too_few_keep():
    farms = register(100, species=("cattle",)).assign(sheep=[50] + [0] * 99)
    with pytest.warns(fs.InputWarning, match="describes no"):
        assert fs.simulate(fs.release(farms), replicates=4, seed=1).runs["sheep_culled"].sum() == 0


def test_flocks_just_below_a_thin_open_class_lean_to_the_bottom_of_theirs():
    sizes = np.r_[np.linspace(3000, 15_000, 1000), 15_000 + np.random.default_rng(1).exponential(1200, 1000)]
    farms = register(2000, species=("poultry",)).assign(poultry=sizes.round())
    drawn = surrogate(fs.release(farms)).herds["poultry"]
    lower, upper = np.histogram(drawn, [15_000, 17_500, 20_000])[0]
    assert lower > 1.25 * upper  # they are about equal if the open class is ignored
