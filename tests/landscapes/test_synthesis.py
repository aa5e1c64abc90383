import geopandas
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

import farmspread as fs

REGIONS = geopandas.GeoDataFrame(
    {"name": ["West", "East"]}, geometry=shapely.box([300e3, 310e3], 500e3, [310e3, 320e3], 510e3), crs=27700
)
CENSUS = pd.DataFrame({"name": ["West", "East"], "farms": [400, 250], "cattle": [9000, 251], "sheep": [70_000, 0]})


@pytest.fixture
def raster(tmp_path):
    """Class 4 in the southern half of both regions, and class 5 in the northern half of the western."""
    classes = np.ones((10, 20), np.uint8)
    classes[5:], classes[:5, :10] = 4, 5
    corner = rasterio.Affine(1000, 0, 300e3, 0, -1000, 510e3)
    with rasterio.open(tmp_path / "land.tif", "w", "GTiff", 20, 10, 1, "EPSG:27700", corner, "uint8") as file:
        file.write(classes, 1)
    return tmp_path / "land.tif"


def test_a_simple_census_is_met_exactly_inside_its_regions():
    farms = fs.synthesise_census(CENSUS, REGIONS, seed=1).to_frame()
    sums = farms.groupby("region").agg(farms=("id", "size"), cattle=("cattle", "sum"), sheep=("sheep", "sum"))
    assert sums.to_dict("index") == CENSUS.set_index("name").to_dict("index")
    assert ((farms["x_km"] < 310) == (farms["region"] == "West")).all()
    assert (farms["cattle"] + farms["sheep"] > 0).all()


def test_size_classes_are_met_and_suppressed_counts_imputed_and_listed(tmp_path):
    rows = [(-1, -1, 14, "700"), (1, 9, 10, "40"), (10, 99, 3, "(D)"), (100, -1, 1, "(D)")]
    census = pd.DataFrame(rows, columns=["size_min", "size_max", "farms", "head"]).assign(
        region="West", species="cattle"
    )
    cattle = fs.synthesise_census(census, REGIONS, imputed_file=tmp_path / "imputed.csv", seed=1).herds["cattle"]
    assert np.histogram(cattle, [1, 10, 100, 1000])[0].tolist() == [10, 3, 1]
    assert (cattle.sum(), cattle[cattle < 10].sum()) == (700, 40)
    assert pd.read_csv(tmp_path / "imputed.csv")["value"].sum() == 660


def test_the_share_of_mixed_farms_can_be_set():
    census = CENSUS[:1].drop(columns="farms").assign(cattle_farms=200, sheep_farms=100)
    assert [len(fs.synthesise_census(census, REGIONS, mixed_share=share)) for share in (0, 0.25, 1)] == [300, 275, 200]


def test_farms_stand_on_eligible_land_by_its_weight(raster):
    census = CENSUS.assign(farms=[6000, 250])
    farms = fs.synthesise_census(census, REGIONS, landcover=raster, land_classes="4=1,5=0.5", seed=1).to_frame()
    north = (farms["y_km"] > 505).groupby(farms["region"]).mean()
    assert north["East"] == 0 and north["West"] == pytest.approx(1 / 3, abs=0.025)


@pytest.mark.parametrize(
    ("census", "regions", "classes", "words"),
    [
        (CENSUS.replace("East", "Esat"), REGIONS, "4", 'no outline for "Esat"'),
        (CENSUS, REGIONS.assign(geometry=REGIONS.translate(10e3)), "4", 'does not cover "East"'),
        (CENSUS, REGIONS, "5", 'no eligible land in "East"'),
        (CENSUS.assign(cattle_farms=[100, 250], cattle=[50, 251]), REGIONS, "4", '"West".*at least 100'),
    ],
)
def test_a_fault_names_its_region(raster, census, regions, classes, words):
    with pytest.raises(fs.InputError, match=words):
        fs.synthesise_census(census, regions, landcover=raster, land_classes=classes)


def test_a_measured_curve_is_followed_within_the_regions():
    curve = pd.DataFrame({"r_max_km": [0.5, 1], "density": [12, 7]})
    farms = fs.synthesise_census(CENSUS, REGIONS, curve=curve, seed=1)
    assert fs.density_curve(farms, 1, 0.5, edge_correction=False)["density"].tolist() == pytest.approx(
        [12, 7], rel=0.05
    )
    assert ((farms.x_km < 310) == (farms.regions == "West")).all()


@pytest.mark.parametrize(("count", "decay"), [(2500, 0.5), (1000, 0.4)])
def test_the_papers_clustered_cases_follow_their_curve(count, decay):
    """Measured apart from the library, with the translation correction for a square."""
    farms = fs.synthesise_clustered(count, 50, 10, decay, seed=1)
    dx, dy = (np.abs(axis[:, None] - axis)[np.triu_indices(count, 1)] for axis in (farms.x_km, farms.y_km))
    edges = np.arange(0.5, 10.1, 0.5)
    pairs = np.histogram(np.hypot(dx, dy), edges, weights=2500 / (50 - dx) / (50 - dy))[0]
    target = count / 2500 * (1 + 9 * np.exp(-decay * (edges[1:] - 0.25)))
    assert 2 * pairs / count / (np.pi * np.diff(edges**2)) == pytest.approx(target, rel=0.1)


def test_the_fit_recovers_a_curve_of_two_exponentials():
    r_km = np.arange(0.05, 15, 0.1)
    found = fs.fit_density_curve(
        pd.DataFrame({"r_km": r_km, "density": 1 + 6 * np.exp(-2 * r_km) + 3 * np.exp(-0.3 * r_km)})
    )
    assert found([0.5, 2, 10]) == pytest.approx([5.79, 2.756, 1.149], rel=0.02)


def test_each_degraded_version_keeps_what_it_should(county):
    truth = county.to_frame()
    made = {
        how: fs.synthesise_degraded(county, how, seed=1).to_frame()
        for how in ("shuffle", "shuffle-csm", "equal", "random")
    }
    for how, frame in made.items():
        assert frame.groupby("region")["cattle"].sum().tolist() == pytest.approx(
            truth.groupby("region")["cattle"].sum().tolist()
        )
        assert frame["x_km"].equals(truth["x_km"]) == (how != "random")
        assert frame["cattle"].equals(truth["cattle"]) == (how == "random")
    assert sorted(made["shuffle"]["sheep"]) == sorted(truth["sheep"])
    assert [made[how].groupby("region")["cattle"].nunique().max() for how in ("equal", "shuffle-csm")] == [1, 3]


def test_gridded_error_by_hand():
    truth = pd.DataFrame({"id": list("abcd"), "x_km": [0.5, 0.5, 2.5, 2.5], "y_km": [0.2, 0.8, 0.2, 0.8]})
    errors = fs.gridded_error(truth, truth.assign(x_km=0.5), [1, 4])["error"]
    assert errors.tolist() == pytest.approx([np.sqrt((4 + 0 + 4) / 3), 0])


def test_an_ensemble_reads_back_and_its_spread_is_split(tmp_path):
    sparse, dense = (fs.synthesise_clustered(300, side_km, 1, seed=1) for side_km in (60, 12))
    folder = fs.write_ensemble(fs.Ensemble((sparse, dense)), tmp_path / "ensemble")
    result = fs.simulate(folder, replicates=400, seed=1)
    means, spread = result.runs.groupby("landscape")["infected"].mean(), result.summary["ensemble"]["infected"]
    assert means[2] > 10 * means[1]
    assert spread["sd_between_landscapes"] == pytest.approx(means.std(), rel=0.05)


def test_lancaster_county(real_data):
    census, outlines = real_data / "usa/pennsylvania_cattle_sheep.csv", real_data / "usa/pennsylvania.geojson"
    herds = fs.synthesise_census(census, outlines, select="Lancaster", seed=1).herds
    assert [((heads > 0).sum(), heads.sum()) for heads in herds.values()] == [(1995, 182_218), (360, 10_111)]
    classes = np.histogram(herds["cattle"], [1, 10, 20, 50, 100, 200, 500, 1e6])[0]
    assert classes.tolist() == [529, 149, 303, 527, 327, 122, 38]


def test_the_quick_stats_layout():
    milk = "CATTLE, COWS, MILK - "
    rows = [
        (f"{milk}INVENTORY", "TOTAL", "NOT SPECIFIED", "1,234"),
        (f"{milk}OPERATIONS WITH INVENTORY", "INVENTORY OF MILK COWS", "INVENTORY OF MILK COWS: (1 TO 9 HEAD)", "3"),
        (
            f"{milk}OPERATIONS WITH INVENTORY",
            "INVENTORY OF MILK COWS",
            "INVENTORY OF MILK COWS: (500 OR MORE HEAD)",
            "2",
        ),
    ]
    place = {"Year": 2022, "Geo Level": "COUNTY", "State": "A", "State ANSI": "01", "County": "B", "County ANSI": "051"}
    census = pd.DataFrame(rows, columns=["Data Item", "Domain", "Domain Category", "Value"]).assign(
        Commodity="CATTLE", **place
    )
    cattle = fs.synthesise_census([census[:1], census[1:]], REGIONS.assign(name=[1051, 1053])).herds["cattle"]
    assert (len(cattle), cattle.sum(), (cattle >= 500).sum()) == (5, 1234, 2)
