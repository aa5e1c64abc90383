import re
import shlex

import geopandas
import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.random import default_rng
from scipy.spatial import cKDTree

import farmspread as fs
from farmspread.landscapes.release.private.budget import Budget
from farmspread.landscapes.release.private.closeness import noisy_rises, settle
from tests.registers import EUROPE, changed, files, in_europe, inside, manifest, register, table_in

EXTENT = (0, 0, 30, 30)
OUTLINE = geopandas.GeoDataFrame({"name": ["all"]}, geometry=[shapely.box(4e6, 3e6, 4.03e6, 3.03e6)], crs="EPSG:3035")


class Noise:
    """Stands in for OpenDP's, so that it can be seeded, and so that one register can be given another's answers."""

    def __init__(self, patch, seed=1, answers=None):
        self.questions, self.answers = [], []
        random, given = default_rng(seed), None if answers is None else iter(answers)

        def measure(budget, part, counts, sensitivity=1, share=1.0):
            noise = np.rint(random.laplace(0, sensitivity * budget.scale(part, share), len(counts)))
            self.questions.append((counts, sensitivity))
            self.answers.append(counts + noise if given is None else next(given))
            return self.answers[-1].copy()

        patch.setattr(Budget, "measure", measure)
        patch.setattr(np.random, "default_rng", lambda *_: default_rng(seed))


def typed(table):
    return table.rename(columns={"pigs": "size"}).assign(type=np.resize(["pigs", "dairy"], len(table)))


def test_it_is_noisy_unseeded_and_within_its_extent():
    one, other = (files(register(400), epsilon=1, extent=(3.3, 0, 21, 30)) for _ in range(2))
    cells = table_in(one, "cells.csv")
    assert one["cells.csv"] != other["cells.csv"] and manifest(one)["extent"] == [3.3, 0, 21, 30]
    assert cells["x_min"].min() >= 3.3 and cells["x_max"].max() <= 21
    assert table_in(one, "levels.csv").empty


@pytest.mark.parametrize("species", [None, ["pigs"], ["pigs", "cattle", "deer"]])
def test_opendp_accounts_for_just_the_epsilon_that_is_stated(monkeypatch, species):
    budgets, measure = set(), Budget.measure
    monkeypatch.setattr(Budget, "measure", lambda own, *given: budgets.add(own) or measure(own, *given))
    about = manifest(files(register(400, species=("pigs", "cattle")), epsilon=0.7, extent=EXTENT, species=species))
    [budget] = budgets
    assert 0.6999 < sum(budget.spent.values()) <= about["epsilon"] == about["epsilon_spent"] == 0.7


def test_the_noise_has_the_scale_that_epsilon_asks_for():
    budget = Budget(1)
    noise = budget.measure("herds", np.zeros(20_000, np.int64), 3, 0.5)
    assert np.abs(noise).mean() == pytest.approx(3 / (0.5 * budget.parts["herds"]), rel=0.06)  # 8 standard errors


OTHERS = {
    "an outlier": lambda farms: changed(farms, 0, x_km=2_700.0),
    "free text": lambda farms: changed(farms, 0, type="Ostrich (Hilltop Farm)"),
    "a rare species": lambda farms: changed(farms, 0, type="goats"),
    "a giant herd": lambda farms: changed(farms, 0, size=5e6),
    "one species": lambda farms: farms.assign(type="pigs"),
    "one farm": lambda farms: farms[:1],
    "none inside": lambda farms: farms.assign(x_km=farms["x_km"] + 100),
}


@pytest.mark.parametrize("other", OTHERS)
@pytest.mark.parametrize("extent", [OUTLINE, (4000, 3000, 4030, 3030)], ids=["outline", "bounds"])
def test_the_files_follow_from_the_arguments_and_the_noisy_counts_alone(monkeypatch, extent, other):
    farms = typed(register(400, corner=EUROPE))
    noise = Noise(monkeypatch)
    first = files(in_europe(farms), epsilon=1, extent=extent)
    Noise(monkeypatch, answers=noise.answers)
    assert files(in_europe(OTHERS[other](farms)), epsilon=1, extent=extent) == first


@settings(max_examples=12)
@given(st.integers(0, 10_000), st.sampled_from([0, 0.1, 1]), st.booleans())
def test_one_farm_changes_no_measurement_by_more_than_its_sensitivity(seed, spread, has_animals):
    farms = register(120, seed, ("cattle", "sheep", "pigs"))
    farms.loc[:40, ["x_km", "y_km"]] = 8 + spread * (farms.loc[:40, ["x_km", "y_km"]] / 16)  # farm 0 is in a crowd
    farms.loc[0, ["cattle", "sheep", "pigs"]] *= has_animals
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("farmspread.landscapes.release.private.closeness._ROUNDS", 1)
        whole = Noise(patch, seed)
        files(farms, epsilon=20, extent=EXTENT)
        without = Noise(patch, seed, whole.answers)
        files(farms[1:], epsilon=20, extent=EXTENT)
    for (one, sensitivity), (other, _) in zip(whole.questions, without.questions, strict=True):
        assert np.abs(one - other).sum() <= sensitivity


def test_large_flocks_keep_their_mean_and_noise_invents_no_giants(monkeypatch):
    farms = register(5000, species=("poultry",))
    farms["poultry"] = np.random.default_rng(1).gamma(2, 6000, len(farms)).round() + 1
    Noise(monkeypatch)
    classes = manifest(files(farms, epsilon=1, extent=(0, 0, 110, 110)))["sizes"]["poultry"]
    middles, counts = np.array([((one["from"] + one["below"]) / 2, one["farms"]) for one in classes]).T
    assert np.average(middles, weights=counts) == pytest.approx(farms["poultry"].mean(), rel=0.05)
    assert middles.max() < 1.5 * farms["poultry"].max()


def test_close_neighbours_survive_the_noise(monkeypatch):
    """Farms in pairs 100 m apart, which no grid that the noise allows could show."""
    farms = register(3000)
    farms.loc[1500:, ["x_km", "y_km"]] = farms.loc[:1499, ["x_km", "y_km"]].to_numpy() + 0.07
    Noise(monkeypatch)
    curves = [
        table_in(files(farms, **options), "clustering.csv")
        for options in ({}, {"epsilon": 1, "extent": (0, 0, 83, 83)})
    ]
    true, own = (one["density_per_km2"][one["from_km"] == 0].mean() for one in curves)
    assert true > 15 and own > true / 2


def test_noise_builds_no_clumps_among_farms_that_lie_at_random():
    """Here the noise reports 120 farms in clumps of five or more, for which there are too few close pairs."""
    random, extent = np.random.default_rng(1), np.array([0, 0, 50, 50.0])
    places = random.uniform(0, 50, (2500, 2))
    wanted = noisy_rises(places, extent, 8, Budget(1e6), random)
    wanted[1, :3] += 40
    invented = settle(places, np.tile(extent, (2500, 1)), np.full(2500, 4.0), wanted, Budget(1), random)
    true, own = (cKDTree(one).query_ball_point(one, 0.3, return_length=True).max() for one in (places, invented))
    assert own <= true + 1


def test_a_series_keeps_its_cells_and_adds_up_its_epsilon(tmp_path):
    farms = register(400)
    first = fs.write_release(fs.release(farms, epsilon=1, extent=EXTENT), tmp_path / "first")
    second = fs.write_release(fs.release(farms, epsilon=0.5, previous=first), tmp_path / "second")
    third = files(farms, epsilon=0.25, previous=second)
    assert [manifest(third)[key] for key in ("epsilon", "epsilon_spent", "edition")] == [0.25, 1.75, 3]
    cells = table_in(third, "cells.csv").drop(columns="farms").to_numpy()
    assert np.array_equal(cells, fs.read_release(first).cells.drop(columns="farms").to_numpy())
    with pytest.raises(fs.InputError, match="another region"):
        fs.release(farms, epsilon=1, extent=(100, 0, 130, 30), previous=first)
    with pytest.raises(fs.InputError, match="true counts would undo that"):
        fs.release(farms, previous=first)


def test_later_editions_add_up_to_their_noisy_totals_and_follow_real_change(monkeypatch):
    monkeypatch.setattr("farmspread.landscapes.release.private.closeness._ROUNDS", 1)
    farms, earlier = register(3000), None
    west_thinned = farms[(farms["x_km"] > 40) | (farms.index % 4 == 0)]
    for seed, own in enumerate([farms, farms, farms, west_thinned]):
        noise = Noise(monkeypatch, seed)
        later = fs.release(own, epsilon=1, extent=(0, 0, 83, 83), previous=earlier)
        assert earlier is None or later.farms == noise.answers[0][0]
        # The west loses 1,000 farms. A tenth of that is missed, since no cell is empty, and noise adds about 40.
        west, earlier = later.cells[later.cells["x_max"] <= 40], later
        assert west["farms"].sum() == pytest.approx(inside(west, own).sum(), abs=300)


def _pairs(farms):
    return farms.assign(
        place=[f"{y / 111:.5f}, {x / 111:.5f}" for x, y in zip(farms.pop("x_km"), farms.pop("y_km"), strict=True)]
    )


GUESSED = {
    "unit": (lambda farms: farms.assign(x=farms.pop("x_km") * 1e3 + 5e4, y=farms.pop("y_km") * 1e3), {"units": "m"}),
    "CRS": (lambda farms: farms.assign(x_km=farms["x_km"] + 400, crs="EPSG:27700"), {"crs": "EPSG:27700"}),
    "holds the places": (_pairs, {"columns": {"lat_lon": "place"}, "crs": "EPSG:4326"}),
    "count cattle": (lambda farms: farms.assign(dairy=30, beef=farms.index), {"columns": {"cattle": "dairy+beef"}}),
    "count pigs": (lambda farms: farms.assign(sows=1), {"columns": {"pigs": "pigs"}}),
    "hold the herds": (lambda farms: typed(farms).assign(pigs=1), {"columns": {"type": "type", "size": "size"}}),
}


@pytest.mark.parametrize("what", GUESSED)
def test_a_reading_that_the_rows_could_sway_is_refused_until_it_is_stated(monkeypatch, what):
    monkeypatch.setattr("farmspread.api.release.private_release", lambda *_: "made")
    change, stated = GUESSED[what]
    table, options = change(register(40)), {"epsilon": 1, "extent": (0, 0, 1, 1)}
    for farms in (table, fs.read_farms(table)):
        with pytest.raises(fs.InputError, match=f"only headers and arguments.*{what}"):
            fs.release(farms, **options)
    assert fs.release(fs.read_farms(table, **stated), **options) == "made"


def test_a_file_with_no_header_needs_its_positions(cli):
    register(40)[["id", "x_km", "y_km", "pigs"]].assign(sheep=7).to_csv("farms.csv", header=False, index=False)
    command = ["release", "farms.csv", "--epsilon", 1, "--extent", "0,0,10,10", "--units", "km"]
    remedy = re.search(r"positions, as in (.*)\.$", cli(*command).err)[1]
    assert cli(*command, *shlex.split(remedy)).status == 0


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3460"])
def test_an_extent_may_cross_180_degrees(monkeypatch, crs):
    monkeypatch.setattr("farmspread.api.release.private_release", lambda farms, bounds, *_: (farms, bounds))
    points = geopandas.points_from_xy([179.9, -179.9], [-17, -17], crs="EPSG:4326").to_crs(crs)
    register = geopandas.GeoDataFrame({"id": ["west", "east"], "pigs": 9}, geometry=points)
    farms, bounds = fs.release(register, epsilon=1, extent=(179.5, -17.5, -179.5, -16.5))
    assert bounds[2] - bounds[0] == pytest.approx(107, abs=3) and bounds[0] < farms.x_km[0] < farms.x_km[1] < bounds[2]
    with pytest.raises(fs.InputError, match="western edge first"):
        fs.release(register.to_crs("EPSG:4326"), epsilon=1, extent=(-179.5, -17.5, 179.5, -16.5))
