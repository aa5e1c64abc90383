"""Risk areas that a scenario takes from a map."""

import json

import geopandas
import pytest
import shapely

import farmspread as fs
from farmspread.io import area_maps
from farmspread.io.scenario import apply_assignments
from farmspread.landscapes.risk_areas import inside

KEY = "spillover.areas.marsh"
FARMS = fs.Farms(list("abcd"), [300.5, 301.5, 302.5, 303.5], [500.5] * 4, {"cattle": [9] * 4}, crs="EPSG:27700")
SQUARES = geopandas.GeoDataFrame(
    {"Name": ["Fen", "Mere", "Moor"], "risk": [2, 2, 1]},
    geometry=[shapely.box(x, 500_000, x + 1000, 501_000) for x in (300_000, 301_000, 302_000)],
    crs="EPSG:27700",
)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "plans").mkdir()
    SQUARES.to_file(tmp_path / "plans" / "wet.gpkg")
    return tmp_path / "plans"


def read(folder, lines):
    text = f"[spillover]\nper_day = 1\nuntil_day = 20\n[{KEY}]\nfactor = 0\n{lines}"
    (folder / "plan.toml").write_text(text)
    return fs.read_scenario(folder / "plan.toml")


def held(scenario):
    area = scenario.spillover.areas["marsh"]
    return "".join(FARMS.ids[inside(FARMS, area.polygons, area.crs, KEY)])


@pytest.mark.parametrize("name", ["wet.shp", "wet.geojson", "wet.parquet"])
@pytest.mark.parametrize("crs", ["EPSG:27700", "EPSG:4326"])
def test_a_map_beside_the_scenario_gives_the_area(folder, name, crs):
    squares = SQUARES.to_crs(crs)
    (squares.to_parquet if name.endswith("parquet") else squares.to_file)(folder / name)
    assert held(read(folder, f'file = "{name}"')) == "abc"


@pytest.mark.parametrize(
    ("where", "expected"),
    [('name = "mere"', "b"), ('Name = ["Fen", "Moor"]', "ac"), ("risk = 2", "ab"), ('risk = 2, Name = "Fen"', "a")],
)
def test_where_chooses_polygons(folder, where, expected):
    assert held(read(folder, f'file = "wet.gpkg"\nwhere = {{ {where} }}')) == expected


def test_the_scenario_stands_without_the_map(folder):
    scenario = read(folder, 'file = "wet.gpkg"')
    (folder / "wet.gpkg").unlink()
    (folder / "stored.toml").write_text(scenario.to_toml())
    assert fs.read_scenario(folder / "stored.toml") == scenario
    assert scenario.spillover.per_day == 1 and scenario.spillover.areas["marsh"].factor == 0


@pytest.mark.parametrize(
    "assignments",
    [
        [f"{KEY}.where.Name=Moor", f"{KEY}.file=wet.gpkg"],
        [f"{KEY}.file=wet.gpkg", f"{KEY}.where={{ risk = 1 }}"],
        [f'{KEY}={{ file = "wet.gpkg", where = {{ risk = 1 }} }}'],
    ],
)
def test_an_assignment_replaces_the_map_and_keeps_the_factor(folder, monkeypatch, assignments):
    monkeypatch.chdir(folder)
    changed = apply_assignments(read(folder, 'polygons = "POLYGON ((0 0, 1 0, 1 1, 0 0))"'), assignments)
    assert held(changed) == "c" and changed.spillover.areas["marsh"].factor == 0


def test_settings_in_python_may_name_a_map(folder):
    spillover = {"per_day": 5, "until_day": 20, "areas": {"marsh": {"factor": 0, "file": folder / "wet.gpkg"}}}
    settings = {"species": {}, "kernel": {"height": 0}, "seeding": {"farms": 0}, "spillover": spillover}
    result = fs.simulate(FARMS, settings, replicates=3, seed=1, jobs=1)
    assert list(result.risk["p_infected"]) == [0, 0, 0, 1]
    assert folder.name not in json.dumps(result.summary["scenario"])


def test_a_map_with_no_crs_takes_the_scenarios(folder):
    SQUARES.to_file(folder / "bare.shp")
    (folder / "bare.prj").unlink()
    with pytest.raises(fs.InputError, match=f'give it as in {KEY}.crs = "EPSG:27700"'):
        read(folder, 'file = "bare.shp"')
    assert held(read(folder, 'file = "bare.shp"\ncrs = "EPSG:27700"')) == "abc"


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ('file = "dry.gpkg"', f"{KEY}.file: There is no file .*dry.gpkg"),
        ('file = "plan.toml"', f"{KEY}.file: plan.toml is not a map"),
        ("file = 3", f'{KEY}.file is "3"'),
        ('file = "wet.gpkg"\npolygons = "POLYGON EMPTY"', f"{KEY} has both file and polygons"),
        ("where = { risk = 2 }", f"Give the map too, as {KEY}.file"),
        ('file = "wet.gpkg"\nwhere = "Fen"', f'{KEY}.where is "Fen"'),
        ('file = "wet.gpkg"\nwhere = { county = "Fen" }', f'{KEY}.where names the column "county".*"Name", "risk"'),
        ('file = "wet.gpkg"\nwhere = { Name = ["Fen", "Bog"] }', f'{KEY}.where.Name names "Bog", .*"Fen", "Mere"'),
        ('file = "wet.gpkg"\nwhere = { Name = [] }', f"{KEY}.where.Name is"),
        ('file = "wet.gpkg"\nwhere = { Name = "Fen", risk = 1 }', f"every condition of {KEY}.where"),
        ('file = "wet.gpkg"\nfactr = 2', f"Did you mean {KEY}.factor"),
    ],
)
def test_what_is_wrong_is_named_by_its_key(folder, lines, message):
    with pytest.raises(fs.InputError, match=f"plan.toml: .*{message}"):
        read(folder, lines)


def test_an_area_too_large_to_store_is_refused(folder, monkeypatch):
    monkeypatch.setattr(area_maps, "_MOST_LETTERS", 50)
    with pytest.raises(fs.InputError, match=f"{KEY}.file: .* corners"):
        read(folder, 'file = "wet.gpkg"')
