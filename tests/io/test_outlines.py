import json

import pytest

import farmspread as fs
from farmspread.io.outlines import read_outlines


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
