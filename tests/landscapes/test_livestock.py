"""Farms from rasters of animals, and from a census that counts no farms."""

import geopandas
import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import shapely

import farmspread as fs

CATTLE = np.random.default_rng(1).gamma(1, 150, (10, 10))
HERDS = {"mean_herd": {"cattle": 20}, "seed": 1}
# The border runs a third of the way through the fourth column.
REGIONS = geopandas.GeoDataFrame(
    {"name": ["West", "East", "Sea"]},
    geometry=shapely.box([400e3, 410e3, 500e3], 500e3, [410e3, 430e3, 510e3], 530e3),
    crs=27700,
)


@pytest.fixture
def raster(tmp_path):
    def write(values, name="cattle.tif", side=3000, crs="EPSG:27700", corner=(400e3, 530e3), nodata=None):
        values, place = np.array(values, np.float32), rasterio.Affine(side, 0, corner[0], 0, -side, corner[1])
        with rasterio.open(
            tmp_path / name, "w", "GTiff", *values.shape[::-1], 1, crs, place, "float32", nodata
        ) as file:
            file.write(values, 1)
        return tmp_path / name

    return write


def by_pixel(farms, species="cattle", across=10):
    edges = np.linspace(500, 530, across + 1), np.linspace(400, 430, across + 1)
    return np.histogram2d(farms.y_km, farms.x_km, edges, weights=farms.herds[species])[0][::-1]


def test_each_pixel_has_its_animals_in_herds_of_the_mean(raster):
    farms = fs.synthesise_raster({"cattle": raster(CATTLE)}, per="pixel", **HERDS)
    cattle = farms.herds["cattle"]
    assert cattle.sum() == round(CATTLE.sum()) and abs(len(farms) - CATTLE.sum() / 20) <= 1
    assert np.abs(by_pixel(farms) - CATTLE).max() < 1
    assert cattle.min() >= 1 and not (cattle % 1).any() and 0.8 < cattle.std() / 20 < 1.4


def test_pixels_with_less_than_a_herd_are_pooled_with_their_neighbours(raster):
    fine = np.kron(CATTLE[:8, :8], np.ones((16, 16))) / 256
    farms = fs.synthesise_raster({"cattle": raster(fine, side=30_000 / 128)}, per="pixel", **HERDS)
    assert farms.herds["cattle"].sum() == round(fine.sum()) and abs(len(farms) - fine.sum() / 20) <= 1
    assert np.abs(by_pixel(farms, across=8) - CATTLE[:8, :8]).mean() < 30


def test_a_density_is_multiplied_by_each_pixels_true_area(raster):
    file = raster(np.full((60, 2), 0.02), side=1, crs="EPSG:4326", corner=(179, 70))
    farms = fs.synthesise_raster({"cattle": file}, per="km2", **HERDS)
    lat = pyproj.Transformer.from_crs(farms.crs, 4326, always_xy=True).transform(farms.x_km * 1e3, farms.y_km * 1e3)[1]
    for south in (10, 69):
        km2 = pyproj.Geod(ellps="WGS84").polygon_area_perimeter([0, 1, 1, 0], [south] * 2 + [south + 1] * 2)[0] / 1e6
        assert farms.herds["cattle"][lat // 1 == south].sum() == pytest.approx(0.04 * km2, abs=2)


def test_a_pixel_on_a_border_is_shared_by_area(raster):
    with pytest.warns(fs.InputWarning, match='no animals in "Sea"'):
        farms = fs.synthesise_raster({"cattle": raster(CATTLE)}, per="pixel", regions=REGIONS, **HERDS)
    west = CATTLE[:, :3].sum() + CATTLE[:, 3].sum() / 3
    assert farms.to_frame().groupby("region")["cattle"].sum().to_dict() == {
        "East": round(CATTLE.sum() - west),
        "West": round(west),
    }
    assert ((farms.x_km < 410) == (farms.regions == "West")).all()
    chosen = fs.synthesise_raster({"cattle": raster(CATTLE)}, per="pixel", regions=REGIONS, select="west", **HERDS)
    assert chosen.herds["cattle"].sum() == round(west)


@pytest.mark.parametrize("share", [0, 0.5])
def test_species_on_different_grids_keep_their_pixels_and_mix(raster, share):
    pigs = np.random.default_rng(2).gamma(5, 200, (6, 6))
    rasters = {"cattle": raster(CATTLE), "pigs": raster(pigs, "pigs.tif", 5000)}
    curve = pd.DataFrame({"r_min_km": [0, 0.25], "r_max_km": [0.25, 0.5], "density": [6.0, 3.0]})
    farms = fs.synthesise_raster(
        rasters, per="pixel", mean_herd={"cattle": 20, "pigs": 200}, mixed_share=share, curve=curve, seed=1
    )
    assert np.abs(by_pixel(farms) - CATTLE).max() < 1 > np.abs(by_pixel(farms, "pigs", 6) - pigs).max()
    assert (farms.herds["cattle"][farms.herds["pigs"] > 0] > 0).mean() == pytest.approx(share, abs=0.05)
    assert fs.density_curve(farms, 0.5, 0.25, edge_correction=False)["density"].tolist() == pytest.approx(
        [6, 3], rel=0.1
    )


def test_farms_stand_on_eligible_land_and_a_pixel_with_none_gives_up_its_animals(raster):
    classes = np.tile([4, 5, 1], (30, 10))
    classes[:3, :3] = 1
    land = {"landcover": raster(classes, "land.tif", 1000), "land_classes": "4=1,5=0.25"}
    with pytest.warns(fs.InputWarning, match="1,000 animals of cattle.tif .* no eligible land"):
        farms = fs.synthesise_raster({"cattle": raster(np.full((10, 10), 1000))}, per="pixel", **land, **HERDS)
    assert np.bincount(((farms.x_km - 400) % 3).astype(int), minlength=3) / len(farms) == pytest.approx(
        [0.8, 0.2, 0], abs=0.02
    )
    assert by_pixel(farms)[0, 0] == 0 and by_pixel(farms)[:2, :2].sum() == 4000


def test_an_ensemble_from_the_command_line(cli, raster):
    ran = cli(
        "synthesise",
        "raster",
        "--raster",
        f"cattle={raster(CATTLE)}",
        "--per",
        "pixel",
        "--mean-herd",
        "cattle=20",
        "--landscapes",
        2,
    )
    first, second = fs.read_ensemble("ensemble").members
    assert ran.status == 0 and f"{CATTLE.sum():,.0f} cattle" in ran.out
    assert (by_pixel(first) == by_pixel(second)).all() and (first.x_km != second.x_km).all()
    assert "--per" in cli("synthesise", "raster", "--raster", "cattle=cattle.tif", "--mean-herd", "cattle=20").err


@pytest.mark.parametrize(
    ("values", "file", "more", "words", "remedy"),
    [
        ([[40, 60]], {"crs": None}, {}, "has no CRS", "#crs=EPSG:27700"),
        ([[100, -9999]], {}, {}, "negative counts, such as -9999 in row 1, column 2.*#nodata=-9999", "#nodata=-9999"),
        ([[0, -1]], {"nodata": -1}, {}, "has no animals", None),
        ([[40, 60]], {}, {"regions": REGIONS, "select": "Sea"}, 'has no animals in "Sea"', None),
        ([[40, 60]], {}, {"regions": REGIONS, "select": "Wast"}, "Did you mean West", None),
        ([[40, 60]], {}, {"regions": REGIONS.assign(geometry=REGIONS.buffer(5000))}, "overlap", None),
        ([[40, 60]], {}, {"per": "acre"}, "pixel if .* km2 if", None),
        ([[40, 60]], {}, {"mean_herd": {}}, "mean herd of cattle is not known", None),
        ([[40, 60]], {}, {"mean_herd": {"catle": 5}}, "Did you mean cattle", None),
        ([[4e9, 60]], {}, {}, "is the most", None),
    ],
)
def test_a_raster_that_cannot_serve_is_refused_with_a_remedy(raster, values, file, more, words, remedy):
    path, options = raster(values, **file), {"per": "pixel"} | HERDS | more
    with pytest.raises(fs.InputError, match=words):
        fs.synthesise_raster({"cattle": path}, **options)
    assert not remedy or fs.synthesise_raster({"cattle": f"{path}{remedy}"}, **options).herds["cattle"].sum() == 100


def test_the_faos_cattle_of_thailand(real_data):
    file = real_data / "gridded/thailand-cattle-2015.tif"
    farms = fs.synthesise_raster({"cattle": file}, per="pixel", **HERDS)
    places = pyproj.Transformer.from_crs(farms.crs, 4326, always_xy=True).transform(farms.x_km * 1e3, farms.y_km * 1e3)
    with rasterio.open(file) as source:
        cattle = source.read(1, masked=True).filled(0)
        row, column = rasterio.transform.rowcol(source.transform, *places)
    np.subtract.at(cattle, (row, column), farms.herds["cattle"])
    assert farms.herds["cattle"].sum() == pytest.approx(4_746_351, abs=1) and len(farms) == pytest.approx(
        237_318, abs=2
    )
    assert np.quantile(np.abs(cattle), 0.99) < 1


def test_a_census_of_animals_alone_takes_mean_herds():
    census = pd.DataFrame({"name": ["West", "East"], "cattle": [2010, 3], "sheep": [5000, 0]})
    with pytest.raises(fs.InputError, match="mean_herd"):
        fs.synthesise_census(census, REGIONS)
    with pytest.raises(fs.InputError, match=r"sheep.*mean_herd"):
        fs.synthesise_census(census, REGIONS, mean_herd={"cattle": 30})
    farms = fs.synthesise_census(census, REGIONS, mean_herd={"cattle": 30, "sheep": 100}, seed=1).to_frame()
    found = farms.groupby("region")[["cattle", "sheep"]].agg(["sum", np.count_nonzero])
    assert found.to_numpy().tolist() == [[3, 1, 0, 0], [2010, 67, 5000, 50]]


def test_a_mean_herd_gives_way_to_counted_farms():
    census = pd.DataFrame({"name": ["West"], "cattle_farms": [7], "cattle": [2000]})
    with pytest.warns(fs.InputWarning, match="mean herd that you gave is not used"):
        assert len(fs.synthesise_census(census, REGIONS, mean_herd={"cattle": 20}, seed=1)) == 7
