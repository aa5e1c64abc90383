import geopandas
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely

import farmspread as fs
from tests.small_worlds import plain_scenario, scenario


def table(x, y, headers=("x_km", "y_km"), **more):
    return pd.DataFrame({"id": [f"f{k}" for k in range(len(x))], headers[0]: x, headers[1]: y, **more})


def test_units_come_from_the_header_the_size_the_option_or_the_crs():
    metres = ([335_000, 336_000], [541_000, 541_500])
    for frame, options in (
        (table(*metres, ("Easting", "Northing")), {}),
        (table(*metres, ("x", "y")), {"crs": "EPSG:27700"}),
        (table(*np.divide(metres, 1000), ("x", "y")), {"units": "km", "crs": 27700}),
        (table(*metres, ("E", "N")), {"columns": {"x": 2, "y": "n"}, "units": "m"}),
    ):
        assert fs.read_farms(frame, **options).x_km.tolist() == [335, 336]


def test_grid_references_give_the_middle_of_their_square():
    farms = fs.read_farms(pd.DataFrame({"id": ["a", "b"], "Grid ref": ["NY 350 410", "sx9292"]}))
    assert (farms.x_km.tolist(), farms.y_km.tolist()) == (pytest.approx([335.05, 292.5]), pytest.approx([541.05, 92.5]))
    assert farms.crs == "EPSG:27700"


def test_degrees_with_minutes_and_compass_letters():
    written = fs.read_farms(table(["3°15'00\"W", "3.5 W"], ["54°30'N", "54.25N"], ("Longitude", "Latitude")))
    assert written.x_km == pytest.approx(fs.read_farms(table([-3.25, -3.5], [54.5, 54.25], ("lon", "lat"))).x_km)


@pytest.mark.parametrize("suffix", [".gpkg", ".geojson", ".shp", ".parquet"])
def test_polygons_give_a_point_inside_them(tmp_path, suffix):
    hook = shapely.box(335_000, 541_000, 336_000, 542_000).difference(shapely.box(335_100, 541_100, 336_000, 542_000))
    frame = geopandas.GeoDataFrame({"CPH": ["007"], "cattle": [5]}, geometry=[hook], crs=27700)
    (frame.to_parquet if suffix == ".parquet" else frame.to_file)(path := tmp_path / f"farms{suffix}")
    farms = fs.read_farms(path)
    assert farms.ids[0] == "007" and hook.contains(shapely.Point(1000 * farms.x_km[0], 1000 * farms.y_km[0]))


@pytest.mark.parametrize(("lon", "lat"), [((-125, -67), (25, 49)), ((166, 190), (-47, -15)), ((-10, 40), (36, 71))])
def test_distances_over_a_continent_stay_within_one_percent(lon, lat):
    from farmspread.simulation.layout import lay_out

    random, earth = np.random.default_rng(1), pyproj.Geod(ellps="WGS84")
    starts = random.uniform(*lon, 200), random.uniform(*lat, 200)
    ends = earth.fwd(*starts, random.uniform(0, 360, 200), np.full(200, 100_000))[:2]
    east, north = np.c_[starts, ends]
    layout = lay_out(fs.read_farms(table((east + 180) % 360 - 180, north, ("lon", "lat"))))
    one, other = np.split(layout.places[layout.numbers()], 2)
    km = np.hypot(one["x"] - other["x"], one["y"] - other["y"]) * np.sqrt(one["shrink"] * other["shrink"])
    assert km == pytest.approx(100, rel=0.01)


@pytest.mark.parametrize(
    ("place", "words"), [((0, 0), "at 0,0"), ((54.5, -3), "swapped"), ((20, 50), "far from the rest:")]
)
def test_misplaced_farms_are_pointed_out(place, words):
    lon, lat = np.random.default_rng(1).normal([[-3], [54.5]], 0.2, (2, 30))
    lon[7], lat[7] = place
    with pytest.warns(fs.InputWarning, match=f"{words}.*row 8"):
        assert len(fs.read_farms(table(lon, lat, ("lon", "lat")))) == 30


def test_production_types_map_to_species_and_the_map_can_be_set():
    rows = table(
        [0, 0, 1, 2], [0, 0, 0, 0], type=["Dairy", "Beef", "Dairy goats", "Small ruminants"], size=[5, 6, 7, 8]
    )
    rows.loc[1, "id"] = "f0"
    herds = fs.read_farms(rows, types={"small ruminants": "sheep"}).herds
    assert {name: list(heads) for name, heads in herds.items()} == {
        "cattle": [11, 0, 0],
        "goats": [0, 7, 0],
        "sheep": [0, 0, 8],
    }
    with pytest.raises(fs.InputError, match=r"row 2.*stands elsewhere"):
        fs.read_farms(rows.assign(x_km=range(4)))


def test_parts_of_a_species_are_added_unless_its_total_is_there():
    parts = table([0], [0], dairy_cattle=[3], beef=[4], dairy_holdings=[1])
    assert fs.read_farms(parts).herds["cattle"][0] == 7
    assert fs.read_farms(parts.assign(cattle=9)).herds["cattle"][0] == 9


def test_a_species_of_any_name_can_be_named_after_the_farms_are_read():
    farms = fs.read_farms(table([0, 0.5], [0, 0], Yaks=[3, 4]).assign(id=["a", "b"]))
    chosen = plain_scenario(1, species={"yaks": scenario().species["cattle"]})
    assert fs.simulate(farms, chosen, replicates=1).summary["landscape"]["animals"] == {"yaks": 7}


def test_gridsims_layout_is_recognised(tmp_path):
    (path := tmp_path / "farms.txt").write_text("".join(f"{k}\t1\t{900 * k}\t{700 * k}\t{k}\t9\n" for k in range(1, 9)))
    with pytest.warns(fs.InputWarning, match="id, region, x, y, cattle, sheep, in metres"):
        farms = fs.read_farms(path)
    assert (farms.x_km[1], farms.herds["cattle"].sum()) == (1.8, 36)


def test_inspect_shows_what_is_understood_and_ignored(cli, tmp_path):
    (tmp_path / "f.csv").write_bytes(
        "June\nCPH;Easting;Northing;Cows;Vet\n1;335000;541000,5;1.200;X\n".encode("utf-16")
    )
    shown = cli("inspect", "f.csv").out
    for fact in (
        "UTF-16",
        "semicolons",
        '"Cows" is cattle',
        "metres",
        'ignored columns: "Vet"',
        "1,200 head",
        "June",
    ):
        assert fact in shown


def test_inspect_knows_every_sample(samples):
    kinds = {name: name for name in ("farms", "cases", "counts", "movements", "census")}
    files = {f"{name}.csv": kind for name, kind in kinds.items()}
    files |= {"roads.geojson": "roads", "landcover.tif": "land cover", "scenario.toml": "scenario"}
    assert {name: fs.inspect(samples / name)["read as"] for name in files} == files


@pytest.mark.parametrize(
    ("name", "farms"),
    [
        ("NAADSM_csv.csv", None),
        ("Sample_population.xml", 3960),
        ("flaps.csv", None),
        ("cumbria_synthetic_data.txt", 3784),
    ],
)
def test_other_simulators_populations(real_data, name, farms):
    path = real_data / "other-simulators" / name
    read = fs.read_farms(path)
    assert len(read) == (farms or len(pd.read_csv(path)))
    assert read.herds["cattle"].sum() > 0


def test_a_field_that_crosses_180_degrees_keeps_its_place():
    fields = [shapely.box(179.99, -17, -179.99, -16.99), shapely.box(179.9, -17, 179.91, -16.99)]
    farms = fs.read_farms(geopandas.GeoDataFrame({"id": ["a", "b"]}, geometry=fields, crs="EPSG:4326"))
    assert farms.x_km[0] - farms.x_km[1] == pytest.approx(10.1, abs=0.2)
