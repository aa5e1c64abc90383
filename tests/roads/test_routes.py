import itertools
import math

import geopandas
import networkx
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely

import farmspread as fs
from farmspread.landscapes.demo.roads import demo_barrier, demo_roads
from farmspread.roads.pairs import Pairs
from farmspread.roads.transmissions import Days, contacts_of, days_of, source_chances
from tests.small_worlds import assert_chance, farms_at, line_list, plain_scenario, scenario

# A track joins the ends of a U of motorway. A footpath and a stray fragment must play no part.
LINES = {
    "motorway": [(0, 0), (0, 3), (4, 3), (4, 0)],
    "track": [(0, 0), (2, -1.5), (4, 0)],
    "footway": [(0, 0), (4, 0)],
    "service": [(-0.9, 3), (-0.9, 3.1)],
}


def drawn(lines):
    return geopandas.GeoDataFrame(
        {"highway": list(lines)}, geometry=[shapely.LineString(one) for one in lines.values()]
    )


def distances(farms, roads, **more):
    return fs.road_distances(farms, roads=roads, **more).distances.set_index(["from_id", "to_id"])


def test_routes_by_hand():
    found = distances(farms_at((0, 0), (4, 0.1), (-1, 3), (0.15, 0), (2, 3)), fs.read_roads(drawn(LINES), crs="km"))
    assert found.loc["a", "b"].tolist()[1:] == pytest.approx([5, 60 * 10 / 112], abs=1e-5)
    assert found.loc["a", "c"].tolist()[1:] == pytest.approx([3 + 0.97, 60 * (3 / 112 + 0.97 / 16)], abs=1e-5)
    assert found.loc["a", "d"]["shortest_km"] == 0.15  # never less than the straight line
    assert found.loc["a", "e"]["shortest_km"] == 5  # joined in the middle of a long link


def test_unreachable_pairs_are_reported():
    roads = fs.read_roads(drawn({"primary": [(0, 0), (0, 20)], "secondary": [(5, 0), (5, 20)]}), crs="km")
    with pytest.warns(fs.InputWarning, match="1 of 1 pairs of farms are unreachable"):
        assert distances(farms_at(0, 5), roads)["shortest_km"].tolist() == [math.inf]


def test_roads_without_a_crs_or_elsewhere_are_refused():
    with pytest.raises(fs.InputError, match=r"no CRS.*read_roads.*crs="):
        fs.read_roads(drawn(LINES))
    with pytest.raises(fs.InputError, match="does not cover 2 of the 2 farms"):
        distances(farms_at(100, 101), fs.read_roads(drawn(LINES), crs="km"))


def test_openstreetmap_ways_join_at_shared_nodes(tmp_path):
    nodes = "".join(
        f'<node id="{k + 1}" lon="{x}" lat="{y}"/>'
        for k, (x, y) in enumerate([(0, 0), (0.02, 0), (0.04, 0), (0.02, 0.02)])
    )
    ways = [(1, (1, 2, 3), "highway"), (2, (2, 4, 99), "highway"), (3, (1, 4), "waterway")]
    text = "".join(
        f'<way id="{k}">' + "".join(f'<nd ref="{n}"/>' for n in refs) + f'<tag k="{key}" v="x"/></way>'
        for k, refs, key in ways
    )
    (path := tmp_path / "map.osm").write_text(f'<?xml version="1.0"?><osm version="0.6">{nodes}{text}</osm>')
    farms = pd.DataFrame({"id": ["a", "b"], "lon": [0, 0.02], "lat": [0, 0.02]})
    assert distances(farms, path)["shortest_km"].item() == pytest.approx(2.226 + 2.211, abs=0.002)
    assert len(fs.read_barrier(path, where={"waterway": "x"}).x) == 2


def assert_agrees_with_networkx(roads):
    lon, lat = pyproj.Transformer.from_crs(roads.crs, 4326, always_xy=True).transform(roads.x, roads.y)
    points, graph, settings = list(zip(lon, lat, strict=True)), networkx.Graph(), scenario().roads
    for k in roads.segment_starts:
        kind, km = roads.classes[roads.line[k]], pyproj.Geod(ellps="WGS84").inv(*points[k], *points[k + 1])[2] / 1000
        if kind not in settings.closed_classes:
            minutes = 60 * km / {"motorway": 112, "trunk": 112, "track": 16}.get(kind.split("_")[0], 72)
            minutes = min(minutes, graph.get_edge_data(points[k], points[k + 1], {"minutes": minutes})["minutes"])
            graph.add_edge(points[k], points[k + 1], km=km, minutes=minutes)
    nodes = sorted(max(networkx.connected_components(graph), key=len))
    chosen = nodes[:: len(nodes) // 12]
    found = distances(pd.DataFrame(chosen, columns=["lon", "lat"]).assign(id=range(len(chosen))), roads, radius_km=200)
    for weight, column in (("km", "shortest_km"), ("minutes", "quickest_minutes")):
        lengths = [networkx.single_source_dijkstra_path_length(graph, one, weight=weight) for one in chosen]
        for a, b in itertools.combinations(range(len(chosen)), 2):
            assert found.loc[(str(a), str(b)), column] == pytest.approx(lengths[a][chosen[b]], rel=1e-3)


def test_the_demo_roads_agree_with_networkx():
    assert_agrees_with_networkx(demo_roads(3))


@pytest.mark.parametrize("name", ["north-bayreuth.osm.gz", "north-bayreuth_roads.geojson", "liechtenstein.osm.pbf"])
def test_real_networks_agree_with_networkx(real_data, name):
    assert_agrees_with_networkx(fs.read_roads(real_data / "roads" / name))


@pytest.mark.parametrize(
    ("route", "by_road", "with_barrier", "km"),
    [
        ("shortest", True, False, 5),
        ("quickest", True, False, 72 * 10 / 112),
        ("shortest", True, True, 5),
        ("shortest", False, True, math.inf),
    ],
)
def test_simulations_use_the_route(route, by_road, with_barrier, km):
    chosen = plain_scenario(1, roads={"route": route}).with_settings(
        {"kernel": {"shape": "exponential", "height": 0.5, "scale_km": 3}}
    )
    given = {"roads": fs.read_roads(drawn(LINES), crs="km")} if by_road else {}
    given |= {"barrier": fs.read_barrier(drawn({"": [(2, -1), (2, 1)]}), crs="km")} if with_barrier else {}
    runs = fs.simulate(farms_at(0, 4), chosen, replicates=20_000, seed=1, **given).runs
    assert_chance(runs["infected"] == 2, 1 - math.exp(-5 * 0.5 * math.exp(-km / 3)))


@pytest.mark.parametrize(("route", "km"), [("shortest", 5), ("quickest", 72 * 10 / 112)])
def test_a_routes_scenario_gives_at_the_route_what_the_kernel_gave_at_the_straight_line(route, km):
    chosen = plain_scenario(1).with_settings({"kernel": {"shape": "exponential", "height": 0.5, "scale_km": 3}})
    routed = fs.road_distances(farms_at(0, 4), chosen, roads=fs.read_roads(drawn(LINES), crs="km")).route_scenario(
        route
    )
    assert routed.roads.route == route
    assert routed.kernel(km) == pytest.approx(0.5 * math.exp(-4 / 3), rel=1e-4)


def test_possible_transmissions_by_hand():
    """Farm 0 is infectious on days 5 to 9, and farm 1 on days 6 to 10."""
    days = Days(np.array([0, 1, 7, 12, np.inf, np.inf]), np.array([10, 11, 17, 22, np.inf, 4]))
    pairs = Pairs(np.array([0, 0, 0, 0, 0, 1]), np.array([1, 2, 3, 4, 5, 2]), np.ones(6))
    exposed, possible = contacts_of(pairs, days, 5)
    assert exposed.tolist() == [False, True, True, True, False, True]
    assert source_chances(pairs, possible, np.array([9, 3, 9, 9, 9, 1])).tolist() == [0, 0.75, 0, 0, 0, 0.25]


def test_a_source_can_infect_on_its_first_infectious_day_but_not_on_the_day_of_its_cull():
    """Farm 0 is infectious on days 5 to 9. The others are infected on days 4, 5, 9 and 10, or culled on 5 and 6."""
    days = Days(np.array([0, 4, 5, 9, 10, np.inf, np.inf]), np.array([10, 20, 20, 20, 20, 5, 6]))
    exposed, possible = contacts_of(Pairs(np.zeros(6, int), np.arange(1, 7), np.ones(6)), days, 5)
    assert exposed.tolist() == [False, True, True, True, False, True]
    assert possible.tolist() == [False, True, True, False, False, False]


def test_unknown_days_follow_from_the_mean_periods():
    """Farm a has only its infection, b its report and c its cull. Farm d has all three, and e is no case."""
    unknown = math.nan
    cases = fs.Cases(list("abcd"), [0, unknown, unknown, 3], [unknown, 20, unknown, 7], [unknown, unknown, 15, 30])
    days = days_of(farms_at(0, 1, 2, 3, 4), cases, plain_scenario(1, disease__reported_days=2).disease)
    assert days.infected.tolist() == [0, 20 - 4 - 5, math.inf, 3, math.inf]
    assert days.culled.tolist() == [5 + 4 + 2, 20 + 2, 15, 30, math.inf]


def test_the_route_test_finds_the_distance_that_drove_the_outbreak():
    """A sound test raises a false alarm in one outbreak of 20, so in two of these six about once in 30."""
    farms, roads = fs.demo_county(4000), demo_roads()
    straight = scenario("tildesley2012", kernel__height=0.9, max_days=120, roads__radius_km=5)
    by_road, alarms = fs.road_distances(farms, straight, roads=roads).route_scenario(), 0
    models = {("shortest", "euclidean"): (by_road, {"roads": roads}), ("euclidean", "shortest"): (straight, {})}
    for ((truth, other), (model, given)), seed in itertools.product(models.items(), (1, 2, 3)):
        cases = line_list(farms, model, 400, seed, **given)
        p_values = fs.route_test(farms, straight, roads=roads, cases=cases, resamples=200, seed=1).p_values
        assert p_values[f"{truth}_better_than_{other}"] < 0.05
        alarms += p_values[f"{other}_better_than_{truth}"] < 0.05
    assert alarms <= 1


def test_the_estuary_is_a_greater_barrier_than_the_river(samples):
    estuary, river = (
        fs.barrier_test(
            samples / "farms.csv",
            "tildesley2012",
            roads=demo_roads(),
            barrier=demo_barrier(name),
            cases=samples / "cases.csv",
        )
        for name in ("estuary", "river")
    )
    assert estuary.p_value < 0.001
    assert estuary.summary["median_detour_ratio"] > 1.5 * river.summary["median_detour_ratio"]
    far_from_bridge = estuary.reduction[estuary.reduction["x_km"] < 25]
    assert far_from_bridge["reduction"].min() > 0.9
