import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import farmspread as fs
from farmspread.model.geography import from_map
from tests.small_worlds import line_list, scenario, valley

HOSTILE = "<b>%{x}</b></script>"


@pytest.fixture(scope="module")
def grid():
    """Farms a hundredth of a degree apart, from 3°W, 54°N."""
    east, north = np.indices((20, 20)).reshape(2, -1) / 100
    return pd.DataFrame({"id": [f"f{k}" for k in range(400)], "lon": east - 3, "lat": north + 54, "cattle": 99})


@pytest.fixture(scope="module")
def result(grid):
    return fs.simulate(grid, scenario(seeding__ids=["f21"]), replicates=5, seed=1)


@pytest.fixture
def regions():
    shapes = [shapely.box(-3.01, 53.99, -2.9, 54.2), shapely.box(-2.9, 53.99, 0, 54.2), shapely.box(-1, 51, 0, 52)]
    names = {"code": ["1", "2", "3"], "NAME": ["=West", HOSTILE, "Far"]}
    return gpd.GeoDataFrame(names, geometry=shapes, crs=4326).to_crs(27700)


def traces(figure):
    return {one.name: one for one in figure.data}


def test_outlines_lie_where_the_regions_do_and_are_saved(result, regions, tmp_path, open_report):
    folder = result.with_regions(regions).save(tmp_path / "out")
    drawn, crs = traces(fs.load(folder).plot_map()), result.summary.landscape.crs
    assert "outlines" not in traces(result.plot_map())
    lon, lat = (one[np.isfinite(one)] for one in from_map(drawn["outlines"].x, drawn["outlines"].y, crs))
    assert (lon.min(), lat.max()) == pytest.approx((-3.01, 54.2), abs=0.003)
    assert np.isclose(lon, -2.9, atol=1e-3).any() and -2.81 < lon.max() < -2.7  # cut off a little beyond the farms
    west, east = from_map(drawn["regions"].x, drawn["regions"].y, crs)[0]
    assert -3.01 < west < -2.9 < east < -2.7
    assert {"=West", HOSTILE} <= set(open_report(folder / "report.html").locator(".textpoint").all_text_contents())


def test_hover_gives_longitude_and_latitude_under_every_layer(result, tmp_path, open_report):
    star = traces(result.plot_map())["index farms"]
    assert star.text == ("Index farm f21",) and star.customdata.tolist() == [[-2.99, 54.01]]
    page = open_report(result.save(tmp_path / "out") / "report.html")
    page.locator(".updatemenu-header").click()
    page.locator(".updatemenu-dropdown-button").last.click()
    hover = "f => Plotly.Fx.hover(f, [{curveNumber: 0, pointNumber: f.data[0].text.indexOf('f399')}])"
    page.locator(".figure").first.evaluate(hover)
    assert "longitude -2.8100, latitude 54.1900" in page.text_content(".hovertext").replace("\N{MINUS SIGN}", "-")


def test_squares_have_the_longitude_and_latitude_of_their_centres(grid):
    cells = fs.aggregate(grid, 4)
    place = [cells.bounds["x_min"].min() + 1, cells.bounds["y_min"].min() + 5]
    figure = fs.simulate(cells, scenario(seeding__places_km=[place]), replicates=2, seed=1).plot_map()
    squares, star = figure.data[0], traces(figure)["index farms"]
    centre = from_map(np.array([squares.x0 + 2 * squares.dx]), np.array([squares.y0 + squares.dy]), cells.crs)
    assert squares.customdata[1, 2] == pytest.approx(np.ravel(centre), abs=1e-4)
    assert [*star.x, *star.y] == place


def test_a_map_with_no_place_on_earth_names_regions_but_claims_no_longitude(regions):
    result = fs.simulate(valley(), replicates=2, seed=1)
    figure = result.plot_map()
    assert traces(figure)["regions"].text == ("east", "west") and "longitude" not in figure.data[0].hovertemplate
    with pytest.raises(fs.InputError, match="place on Earth is not known"):
        result.with_regions(regions)


def test_the_option_draws_them_and_never_costs_a_result(cli, grid, regions, tmp_path):
    grid.to_csv("farms.csv", index=False)
    regions.to_file("near.gpkg")
    regions[2:].to_file("far.gpkg")
    cases = line_list(fs.read_farms("farms.csv"), scenario(kernel__height=1.2))[["reported", "culled"]]
    cases.nsmallest(5, "reported").to_csv("cases.csv")
    assert cli("release", "farms.csv", "-o", "public").status == 0
    for verb, *more in [
        ("simulate", "farms.csv", "-n", 2),
        ("forecast", "farms.csv", "--cases", "cases.csv", "-n", 2),
        ("disclosure", "public", "--farms", "farms.csv"),
    ]:
        ran = cli(verb, *more, "--regions", "near.gpkg#region=code", "-o", verb, "--no-report")
        assert ran.status == 0, ran.err
        assert traces(fs.load(verb).plot_map())["regions"].text == ("1", "2")
    assert cli("inspect", "farms.csv", "--regions", "near.gpkg", "--plot", "map.html").status == 0
    assert '"=West"' in (tmp_path / "map.html").read_text()
    ran = cli("simulate", "farms.csv", "-n", 2, "--regions", "far.gpkg", "-o", "far")
    assert "No outline in far.gpkg is near" in " ".join(ran.err.split()) and len(fs.load("far").runs) == 2
    assert cli("simulate", "farms.csv", "--regions", "absent.gpkg", "-o", "never").status == 2
    assert not (tmp_path / "never").exists()
