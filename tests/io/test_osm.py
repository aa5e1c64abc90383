import bz2
import gzip
import itertools
import json
import shlex
import warnings
from pathlib import Path

import geopandas
import numpy as np
import osmium
import pandas as pd
import pyogrio
import pytest
import shapely

import farmspread as fs
from farmspread.api.inputs import as_scenario
from farmspread.io.roads import describe_roads

CASES = Path(__file__).parents[1] / "cases"
FARMS = CASES / "osm-closed-roads" / "farms.csv"
PLACES = {1: (-3.0, 54.5), 2: (-3.0, 54.545), 3: (-2.969, 54.545), 4: (-2.969, 54.5), 5: (-2.98, 54.52)}
NODES = "".join(f'<node id="{k}" lon="{x}" lat="{y}"/>' for k, (x, y) in PLACES.items())
WATER = {"natural": "water"}
DEFAULT = as_scenario(None)


def tagged(tags):
    return "".join('<tag k="{}" v="{}"/>'.format(*one.split("=")) for one in tags.split())


def inline(refs):
    return "".join('<nd lon="{}" lat="{}"/>'.format(*PLACES[ref]) for ref in refs)


def way(number, refs, tags="", more=""):
    return f'<way id="{number}" {more}>' + "".join(f'<nd ref="{ref}"/>' for ref in refs) + tagged(tags) + "</way>"


def relation(number, members, tags="", more=""):
    listed = "".join(f'<member type="{kind}" ref="{ref}" role="{role}"/>' for kind, ref, role in members)
    return f'<relation id="{number}" {more}>{listed}{tagged(tags)}</relation>'


@pytest.fixture
def osm(tmp_path):
    """Writes elements as XML, and from that as PBF or as one of GDAL's exports."""
    numbers = itertools.count()

    def write(*elements, form="xml"):
        path = tmp_path / f"map{next(numbers)}.osm"
        path.write_text(f'<?xml version="1.0"?><osm version="0.6">{"".join(elements)}</osm>')
        if form.startswith("pbf"):
            header = osmium.io.Header()
            header.has_multiple_object_versions = "history" in form
            with osmium.SimpleWriter(osmium.io.File(f"{path}.pbf", form), header=header) as writer:
                for element in osmium.FileProcessor(path):
                    writer.add(element)
            return Path(f"{path}.pbf")
        if form == "gpkg":
            for layer, _ in pyogrio.list_layers(path):
                pyogrio.write_dataframe(pyogrio.read_dataframe(path, layer=layer), f"{path}.gpkg", layer=layer)
            return Path(f"{path}.gpkg")
        return path

    return write


def segments(lines):
    points = list(zip(lines.x.round(7), lines.y.round(7), strict=True))
    number = {place: k for k, place in PLACES.items()}
    return sorted(tuple(sorted((number[points[k]], number[points[k + 1]]))) for k in lines.segment_starts)


def route(roads):
    return fs.road_distances(FARMS, roads=roads, jobs=1)


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("osm-closed-roads/roads.osm", "1 closed by access=no"),
        ("osm-lines-layer/lines.gpkg", "1 with no highway tag"),
        ("osm-lines-layer/r.osm", None),
    ],
)
def test_routes_go_round_what_is_no_road_and_the_notes_say_so(name, note):
    for roads in (CASES / name, fs.read_roads(CASES / name)):
        result = route(roads)
        assert result.distances["shortest_km"].item() == pytest.approx(12.0, abs=0.05)
        assert [note in one for one in result.summary["notes"] if "left out" in one] == [True] * bool(note)
    facts = describe_roads(CASES / name)
    assert facts["left out"] == (note or "none") and "maxspeed, ferries" in facts["not used"]


@pytest.mark.parametrize(
    ("name", "count"),
    [
        *(("sorted", 1), ("overpass_out_body_recurse", 1), ("overpass_out_geom", 1)),
        *(("josm_added_road", 3), ("josm_deleted_road", 1), ("clipped", 2)),
    ],
)
def test_files_from_overpass_and_josm_have_their_segments(name, count):
    roads = fs.read_roads(CASES / "osm-file-order" / f"{name}.osm")
    assert len(roads.segment_starts) == count
    assert bool(roads.source.notes) == (name in ("josm_deleted_road", "clipped"))


@pytest.mark.parametrize("name", ["way.osm", "relation.osm"])
def test_no_run_crosses_a_lake_however_it_is_mapped(name):
    folder = CASES / "osm-multipolygon-barrier"
    farms = pd.read_csv(folder / "farms.csv").assign(sheep=0)
    scenario = DEFAULT.with_settings({"seeding.ids": ["W"]})
    lake = fs.read_barrier(folder / name, where=WATER)
    assert len(lake.segment_starts) == 7 and not lake.source.notes
    crossed = [
        (fs.simulate(farms, scenario, replicates=200, seed=1, jobs=1, **given).runs["infected"] > 1).mean()
        for given in ({}, {"barrier": lake})
    ]
    assert crossed[0] > 0.2 and crossed[1] == 0


OPEN = [
    *("access=destination", "access=agricultural", "motor_vehicle=agricultural;forestry", "access=unknown", "hgv=no"),
    *("access=no motor_vehicle=yes", "vehicle=no motorcar=delivery", "motorcar=no hgv=yes", "bicycle=no"),
    *("motor_vehicle=no agricultural=yes", "construction=minor", "abandoned:highway=primary", "maxspeed=5"),
    *("highway=busway motor_vehicle=yes", "highway=path motor_vehicle=agricultural"),
]
CLOSED = [
    *("access=no", "access=private", "vehicle=no", "motor_vehicle=no", "motorcar=no", "motor_vehicle=forestry"),
    *("access=yes motor_vehicle=no", "motor_vehicle=yes motorcar=no", "access=no bus=yes", "access=no vehicle=unknown"),
    *("highway=busway", "highway=bus_guideway access=yes", "highway=disused", "highway=abandoned", "highway=proposed"),
    *("highway=construction motor_vehicle=yes", "disused=yes", "abandoned=yes", "area=yes", "route=ferry"),
]


def long_and_short(tags):
    short = tags if tags.startswith("highway=") else f"highway=unclassified {tags}"
    return NODES, way(1, (1, 2, 3, 4), "highway=secondary"), way(2, (1, 4), short)


def is_short_cut_open(roads):
    closed = DEFAULT.roads.closed_classes
    return sum(kind not in closed for kind in roads.classes) == 2


@pytest.mark.parametrize("form", ["xml", "pbf", "gpkg", "columns"])
def test_the_most_specific_tag_decides_in_every_form(osm, form, tmp_path):
    for tags in OPEN + CLOSED:
        if form == "columns":
            rows = [{"highway": "secondary"}, {"highway": "unclassified"} | dict(t.split("=") for t in tags.split())]
            lines = [shapely.LineString([PLACES[k] for k in refs]) for refs in ((1, 2, 3, 4), (1, 4))]
            geopandas.GeoDataFrame(rows, geometry=lines, crs=4326).to_file(path := tmp_path / "tags.geojson")
        elif form == "gpkg" and tags == "area=yes":
            path = osm(*long_and_short(tags)[:2], way(2, (1, 4, 5, 1), "highway=service area=yes"), form=form)
            assert not is_short_cut_open(fs.read_roads(path))
            continue
        else:
            path = osm(*long_and_short(tags), form=form)
        roads = fs.read_roads(path)
        assert (is_short_cut_open(roads), not roads.source.notes) == (tags in OPEN,) * 2, tags


def test_paths_are_closed_quietly_whatever_gives_the_class(osm):
    path = osm(*long_and_short("highway=footway access=yes surface=grass"))
    for given in (None, "none", "surface"):
        roads = fs.read_roads(path, class_column=given)
        assert not is_short_cut_open(roads) and not roads.source.notes
    assert describe_roads(path)["closed by default"] == "1 footway"


def test_a_former_road_and_a_ferry_are_counted(osm):
    others = way(2, (1, 4), "disused:highway=primary"), way(3, (1, 5), "route=ferry"), way(4, (2, 5), "building=yes")
    facts = describe_roads(osm(NODES, way(1, (1, 2), "highway=primary"), *others))
    assert facts["left out"] == "1 disused or unbuilt; 1 on a ferry route"


def test_the_scenario_can_still_open_a_road_that_is_being_built(osm):
    scenario = DEFAULT.with_settings({"roads.closed_classes": []})
    found = fs.road_distances(FARMS, scenario, roads=osm(*long_and_short("highway=construction")), jobs=1)
    assert found.distances["shortest_km"].item() == pytest.approx(2.0, abs=0.05)


@pytest.mark.parametrize("form", ["xml", "pbf"])
def test_elements_come_in_any_order_and_with_ids_of_any_sign(osm, form):
    nodes = [f'<node id="{-k if k == 2 else k}" lon="{x}" lat="{y}"/>' for k, (x, y) in PLACES.items()]
    ways = way(-7, (1, -2, 3), "highway=primary"), way(3, (3, 4), "highway=track")
    elements = [*nodes, *ways, relation(-1, [("way", -7, "outer")], "natural=water")]
    for seed in range(5):
        path = osm(*np.random.default_rng(seed).permutation(elements), form=form)
        assert segments(fs.read_roads(path)) == [(1, 2), (2, 3), (3, 4)]
        assert segments(fs.read_barrier(path, where=WATER)) == [(1, 2), (2, 3)]


def test_a_pbf_with_locations_on_its_ways_needs_no_nodes(osm):
    road = '<way id="1"><nd ref="1" lon="-3" lat="54.5"/><nd ref="2" lon="-3" lat="54.545"/>{}</way>'
    roads = fs.read_roads(osm(road.format(tagged("highway=primary")), form="pbf,locations_on_ways=true"))
    assert segments(roads) == [(1, 2)] and not roads.source.notes


@pytest.mark.parametrize("form", ["xml", "pbf,history=true"])
def test_only_the_latest_version_counts(osm, form):
    path = osm(
        '<node id="2" version="2" lon="-3" lat="54.545"/><node id="2" version="1" lon="0" lat="0"/>',
        '<node id="1" version="1" lon="-3" lat="54.5"/><node id="4" version="1" lon="-2.969" lat="54.5"/>',
        '<node id="3" version="1" lon="-2.969" lat="54.545"/><node id="3" version="2" visible="false"/>',
        way(1, (1, 2, 3), "highway=primary", 'version="2"') + way(1, (1, 4), "highway=primary", 'version="1"'),
        way(2, (2, 4), "highway=primary", 'version="1"') + way(2, (), "", 'version="2" visible="false"'),
        way(3, (1, 4), "highway=primary", 'version="1" visible="false"'),
        form=form,
    )
    assert segments(fs.read_roads(path)) == [(1, 2)]


def test_a_way_that_overpass_lists_twice_keeps_its_tags(osm):
    full, skeleton = way(1, (1, 2), "highway=primary"), way(1, (1, 2))
    for copies in ((full, skeleton), (skeleton, full), (full, full)):
        assert segments(fs.read_roads(osm(*copies, NODES))) == [(1, 2)]


@pytest.mark.parametrize("form", ["xml", "pbf", "gpkg"])
def test_barriers_are_made_of_ways_and_of_relations(osm, form):
    path = osm(
        NODES + '<node id="6" lon="-2.99" lat="54.52"/><node id="7" lon="-2.99" lat="54.53"/>',
        *(way(1, (1, 2, 3)), way(2, (3, 4, 1)), way(3, (5, 6, 7, 5)), way(4, (1, 5), "waterway=river")),
        *(way(5, (5, 3), "waterway=stream"), way(6, (2, 4), "highway=primary bridge=yes")),
        relation(1, [("way", 1, "outer"), ("way", 2, "outer"), ("way", 3, "inner")], "type=multipolygon natural=water"),
        relation(2, [("way", 5, "main_stream"), ("node", 5, "spring")], "type=waterway waterway=river"),
        form=form,
    )
    lake = fs.read_barrier(path, where=WATER)
    assert len(lake.segment_starts) == 7 and not lake.source.notes
    assert segments(fs.read_barrier(path, where={"waterway": "river"})) == [(1, 5), (3, 5)]
    assert segments(fs.read_barrier(path, where={"highway": "primary", "bridge": "yes"})) == [(2, 4)]
    with pytest.raises(fs.InputError, match=r"read_barrier\(..., where="):
        fs.read_barrier(path)


@pytest.mark.parametrize("form", ["xml", "pbf"])
def test_nested_relations_are_followed_and_missing_members_counted(osm, form):
    members = [("way", 1, ""), ("way", 99, ""), ("relation", 2, ""), ("relation", 98, ""), ("relation", 3, "subarea")]
    path = osm(
        *(NODES, way(1, (1, 2)), way(2, (2, 3)), way(3, (3, 4)), relation(1, members, "boundary=administrative")),
        *(relation(2, [("way", 2, ""), ("way", 1, ""), ("relation", 1, "")]), relation(3, [("way", 3, "outer")])),
        form=form,
    )
    with pytest.warns(fs.InputWarning, match="2 named by a relation but not in the file.*gaps"):
        assert segments(fs.read_barrier(path, where={"boundary": "administrative"})) == [(1, 2), (2, 3)]


def test_what_josm_deleted_is_no_barrier(osm):
    gone = 'action="delete"'
    path = osm(
        *(NODES, way(1, (1, 2)), way(2, (2, 3), more=gone), way(3, (3, 4))),
        relation(1, [("way", 1, "outer"), ("way", 2, "outer")], "natural=water"),
        relation(2, [("way", 3, "outer")], "natural=water", gone),
    )
    with pytest.warns(fs.InputWarning, match="2 marked as deleted"):
        assert segments(fs.read_barrier(path, where=WATER)) == [(1, 2)]


def test_members_bring_their_own_geometry_in_xml_and_json(osm, tmp_path):
    rings = {1: (1, 2, 3), 2: (3, 4, 1)}
    listed = "".join(f'<member type="way" ref="{k}" role="outer">{inline(refs)}</member>' for k, refs in rings.items())
    xml = osm(f'<relation id="1"><bounds minlat="54"/>{listed}{tagged("natural=water")}</relation>')
    shapes = {k: [{"lon": PLACES[ref][0], "lat": PLACES[ref][1]} for ref in refs] for k, refs in rings.items()}
    members = [{"type": "way", "ref": k, "role": "outer", "geometry": shape} for k, shape in shapes.items()]
    elements = [
        {"type": "relation", "id": 1, "members": members, "tags": WATER},
        {"type": "way", "id": 9, "nodes": [1, 2, 3], "geometry": shapes[1], "tags": {"highway": "primary"}},
    ]
    (document := tmp_path / "export.json").write_text(json.dumps({"version": 0.6, "elements": elements}, indent=2))
    for path in (xml, document):
        assert segments(fs.read_barrier(path, where=WATER)) == [(1, 2), (1, 4), (2, 3), (3, 4)]
    assert segments(fs.read_roads(document)) == [(1, 2), (2, 3)]


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lambda data: data.decode().encode("utf-16")])
def test_the_format_is_told_from_the_bytes(tmp_path, pack):
    (path := tmp_path / "interpreter").write_bytes(pack((CASES / "osm-file-order" / "sorted.osm").read_bytes()))
    assert len(fs.read_roads(path).segment_starts) == 1


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f'<osm version="0.6">{NODES}<way id="1">', "cannot be read as OpenStreetMap"),
        ('<osm version="0.6"><node id="1" lon="x" lat="1"/></osm>', "cannot be read as OpenStreetMap"),
        ('<!DOCTYPE osm [<!ENTITY a "b">]><osm version="0.6"/>', "entities"),
        ('<osmChange version="0.6"><delete/></osmChange>', "lists changes"),
        (f'<osm version="0.6">{way(1, (1, 2), "highway=primary")}</osm>', "1 whose nodes are not in the file"),
        ("\0\0\0\r\n\tOSMHeader\x18", "cannot be read as OpenStreetMap"),
    ],
)
def test_a_file_that_is_no_map_is_refused(tmp_path, text, words):
    (path := tmp_path / "map.osm").write_text(text)
    with pytest.raises(fs.InputError, match=words):
        fs.read_roads(path)


def test_a_download_that_overpass_cut_short_is_pointed_out(osm):
    path = osm(NODES, way(1, (1, 2), "highway=primary"), "<remark> runtime error: Query timed out </remark>")
    assert "may be incomplete" in fs.read_roads(path).source.notes[0]


def drawn(**columns):
    return geopandas.GeoDataFrame(
        columns, geometry=[shapely.LineString([PLACES[1], PLACES[k]]) for k in (2, 4)], crs=4326
    )


@pytest.mark.parametrize(
    "columns",
    [
        {"fclass": ["track_grade2", "busway"]},
        {"highway": ["primary", "primary"], "motor_vehi": [None, "no"]},
        {"highway": ["primary", "primary"], "other_tags": [r'"name"=>"\"access\"=>\"no\""', '"access"=>"no","na']},
        {"tags": ['{"highway": "primary"}', '{"highway": "primary", "vehicle": "no"}']},
        {"highway": ["primary", None]},
    ],
)
def test_other_exports_follow_the_same_rules(columns):
    with pytest.warns(fs.InputWarning, match="left out of the roads: 1 "):
        assert segments(fs.read_roads(drawn(**columns))) == [(1, 2)]


@pytest.mark.parametrize("columns", [{"HIGHWAY": ["I-80", None]}, {"class": ["A", None], "access": ["no", "no"]}, {}])
def test_a_map_that_is_not_from_openstreetmap_keeps_every_line(columns):
    with warnings.catch_warnings(action="error"):
        assert segments(fs.read_roads(drawn(**columns))) == [(1, 2), (1, 4)]


def test_roles_are_named_after_the_file_or_in_columns(tmp_path):
    table = drawn(kind=["A", "B"], type=["x", "y"], rights=["yes", "no"]).to_wkt().rename(columns={"geometry": "path"})
    table.to_csv(path := tmp_path / "roads.csv", index=False)
    named = {"class": "kind", "geometry": "path"}
    for roads in (
        fs.read_roads(f"{path}#class=kind#geometry=path", crs=4326),
        fs.read_roads(table, crs=4326, columns=named),
    ):
        assert roads.classes.tolist() == ["A", "B"]
    assert fs.read_roads(path, crs=4326, columns=named | {"access": "rights"}).classes.tolist() == ["A"]
    assert segments(fs.read_barrier(path, crs=4326, where={"kind": "B"}, columns={"geometry": "path"})) == [(1, 4)]
    assert (
        len(fs.read_roads(drawn(highway=["primary"] * 2, access=["no"] * 2), columns={"access": "none"}).classes) == 2
    )
    with pytest.raises(fs.InputError) as refusal:
        fs.read_roads(f"{path}#class=kind", crs=4326)
    remedy = shlex.split(str(refusal.value).split("as in ")[1].rstrip("."))[0].replace("HEADER", "path")
    assert fs.read_roads(tmp_path / remedy, crs=4326).classes.tolist() == ["A", "B"]


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("r.osm#sheet=lines", {}, "#sheet=lines cannot apply"),
        ("r.osm#geometry=x", {}, "#geometry=x cannot apply"),
        ("r.osm", {"layer": "lines"}, "has no layer"),
        ("r.osm", {"crs": "EPSG:27700"}, "Leave out read_.*crs="),
        ("r.osm", {"crs": "km"}, "Leave out read_.*crs="),
        ("lines.gpkg#speed=name", {}, 'no role "speed"'),
        ("lines.gpkg", {"columns": {"geometry": "name"}}, "no well-known text"),
        ("lines.gpkg#sheet=lines", {"layer": "other"}, "given twice"),
    ],
)
def test_an_option_that_cannot_apply_is_an_error(name, options, words):
    path = f"{CASES}/osm-lines-layer/{name}"
    with pytest.raises(fs.InputError, match=words):
        fs.read_roads(path, **options)
    with pytest.raises(fs.InputError, match=words):
        fs.read_barrier(path, where={"waterway": "stream"}, **options)


@pytest.mark.parametrize("name", ["r.osm", "lines.gpkg"])
def test_options_must_agree(name):
    path = f"{CASES}/osm-lines-layer/{name}#class=highway"
    assert fs.read_roads(path, class_column="highway", crs="OGC:CRS84").classes.tolist() == ["secondary"]
    with pytest.raises(fs.InputError, match="named twice"):
        fs.read_roads(path, class_column="name")
    with pytest.raises(fs.InputError, match="class"):
        fs.read_barrier(path, where={"waterway": "stream"})


@pytest.mark.parametrize("name", ["liechtenstein.osm.pbf", "north-bayreuth.osm.gz"])
def test_real_roads_agree_with_gdals_reading_of_them(real_data, name, tmp_path):
    path = real_data / "roads" / name
    if name.endswith(".gz"):
        (path := tmp_path / "map.osm").write_bytes(gzip.decompress((real_data / "roads" / name).read_bytes()))
    ours, theirs = fs.read_roads(path), fs.read_roads(pyogrio.read_dataframe(path, layer="lines"))
    assert ours.classes.tolist() == theirs.classes.tolist()
    assert np.allclose(np.c_[ours.x, ours.y], np.c_[theirs.x, theirs.y], rtol=0, atol=1e-7)


def test_a_shape_that_cannot_be_read_is_counted():
    table = pd.DataFrame({"wkt": ["LINESTRING\xa0(0\xa00, 1 1)", "LINESTRING (0 0,", "POINT (1 1)"]})
    with pytest.warns(fs.InputWarning, match="2 with no line or polygon"):
        assert len(fs.read_roads(table, crs="km").classes) == 1
