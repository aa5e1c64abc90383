import json
import shlex
import shutil
import warnings
from pathlib import Path

import geopandas
import pandas as pd
import pytest

import farmspread as fs
from farmspread.io.outlines import read_outlines

GADM = Path(__file__).parents[1] / "cases" / "regions-layer" / "gadm.gpkg"
FARMS = pd.DataFrame({"id": range(12), "lon": [-3.5, -2.5] * 6, "lat": [54.1 + k / 20 for k in range(12)], "cattle": 9})


def regions(**east_edges):
    features = [
        {
            "type": "Feature",
            "properties": {"region": name},
            "geometry": {"type": "Polygon", "coordinates": [[[0, 50], [east, 50], [1, 51], [0, 50]]]},
        }
        for name, east in east_edges.items()
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_geojson_is_read_in_any_encoding(tmp_path, encoding):
    (path := tmp_path / "regions.geojson").write_text(regions(Ardèche=1), encoding)
    assert read_outlines(path).names("region").tolist() == ["Ardèche"]


@pytest.mark.parametrize("damage", [None, "n/a", float("nan"), float("inf")])
def test_a_damaged_outline_is_pointed_out(tmp_path, damage):
    (path := tmp_path / "regions.geojson").write_text(regions(whole=1, damaged=damage))
    with pytest.warns(fs.InputWarning, match="feature 2: the outline is missing or damaged"):
        assert read_outlines(path).names("region").tolist() == ["whole"]


@pytest.mark.parametrize("after", ["#sheet=ADM_ADM_2", "#adm_adm_2", "#sheet=2#region=NAME"])
def test_the_layer_that_is_named_is_used(after):
    with warnings.catch_warnings(action="error", category=fs.InputWarning):
        assert read_outlines(f"{GADM}{after}").names(None).tolist() == ["West", "East"]


def test_the_warning_of_several_layers_says_how_to_choose():
    with pytest.warns(fs.InputWarning) as caught:
        assert read_outlines(GADM).names(None).tolist() == ["Country"]
    remedy = shlex.split(str(caught[0].message).split(" as ")[1].rstrip("."))[0]
    assert read_outlines(GADM.parent / remedy).names(None).tolist() == ["West", "East"]


def test_a_census_is_placed_in_the_named_layer(cli):
    Path("census.csv").write_text("name,farms,cattle\nWest,5,50\nEast,7,70\n")
    ran = cli("synthesise", "census", "--census", "census.csv", "--regions", f"{GADM}#sheet=ADM_ADM_2", "-o", "f.csv")
    assert ran.status == 0, ran.err
    assert pd.read_csv("f.csv")["region"].value_counts().to_dict() == {"West": 5, "East": 7}


def test_the_extent_of_a_release_is_the_named_layer(cli):
    FARMS.to_csv("farms.csv", index=False)
    layers = {"all": geopandas.read_file(GADM, layer=0).scale(3, 3), "a,b": geopandas.read_file(GADM, layer=1)}
    for name, layer in layers.items():
        layer.to_file("two.gpkg", layer=name)
    layers["a,b"].to_file("one.gpkg")
    for out, extent in {"named": "two.gpkg#sheet=a,b", "alone": "one.gpkg", "first": "two.gpkg"}.items():
        ran = cli("release", "farms.csv", "--epsilon", 50, "--extent", extent, "-o", out)
        assert ran.status == 0, ran.err
    named, alone, first = (list(fs.read_release(out).extent) for out in ("named", "alone", "first"))
    assert named == alone != first
    assert (
        "cannot apply"
        in cli("release", "farms.csv", "--epsilon", 50, "--extent", "one.gpkg#region=NAME", "-o", "x").err
    )


def test_a_role_names_the_regions_as_the_key_does(tmp_path):
    frame = geopandas.read_file(GADM, layer=1).assign(other=["East", "West"], whole="All")
    frame.to_file(path := tmp_path / "regions.geojson")
    census = pd.DataFrame({"NAME": ["x", "y"], "other": ["West", "East"], "farms": [5, 7]})
    by_role = fs.synthesise_census(census, f"{path}#region=other", seed=1).to_frame()
    pd.testing.assert_frame_equal(by_role, fs.synthesise_census(census, path, key="other", seed=1).to_frame())
    assert by_role.groupby("region")["x_km"].mean().idxmax() == "West"
    by_role = fs.synthesise_degraded(FARMS, "random", regions=f"{path}#region=whole", seed=1)
    by_key, guessed = (
        fs.synthesise_degraded(FARMS, "random", regions=path, key=key, seed=1) for key in ("whole", None)
    )
    assert by_role.x_km.tolist() == by_key.x_km.tolist() != guessed.x_km.tolist()
    with pytest.raises(fs.InputError, match='both #region=other and key="NAME"'):
        fs.synthesise_census(census, f"{path}#region=other", key="name")


def test_a_shapefile_is_chosen_from_a_zip_and_read_in_its_encoding(tmp_path):
    (folder := tmp_path / "maps").mkdir()
    geopandas.read_file(GADM, layer=0).to_file(folder / "a.shp")
    geopandas.read_file(GADM, layer=1).assign(NAME=["Łódź", "East"]).to_file(folder / "b.shp", encoding="cp1250")
    (folder / "b.cpg").unlink()
    for source in (folder, shutil.make_archive(folder, "zip", folder)):
        assert read_outlines(f"{source}#sheet=b.shp#encoding=cp1250").names(None).tolist() == ["Łódź", "East"]


@pytest.mark.parametrize(
    ("after", "words"),
    [
        ("#sheet=ADM_ADM_9", 'Use one of: "ADM_ADM_0", "ADM_ADM_2"'),
        ("#region=GID", 'no column "GID"'),
        ("#class=NAME", "cannot apply"),
        ("#dates=dmy", "cannot apply"),
        ("#encoding=cp1252", "cannot apply"),
    ],
)
def test_an_option_that_cannot_apply_is_an_error(after, words):
    with pytest.raises(fs.InputError, match=words):
        read_outlines(f"{GADM}{after}")
