"""Worked by hand. Farms a and b stand west of a river, and c and d east. The only bridge is to the north.

    +---------+      pair   straight   by road   kernel, straight   kernel, by road
    b    ~    d      a-c    4 km       12 km     16                 8
    |    ~    |      a-d    5 km       9 km      15                 11
    a    ~    c      b-c    5 km       9 km      15                 11
                     b-d    4 km       6 km      16                 14

Susceptibility is √cattle + 2 · sheep: 5, 2, 3 and 6. Transmissibility is cattle + 3 · sheep: 7, 4, 9 and 19.
"""

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

import farmspread as fs
from tests.small_worlds import farms_at, plain_scenario

FARMS = farms_at(
    (0, 0), (0, 3), (4, 0), (4, 3), regions=["west", "west", "east", "north"], cattle=[1, 4, 9, 16], sheep=[2, 0, 0, 1]
)
SPECIES = {
    "cattle": {"susceptibility": 1, "susceptibility_power": 0.5, "transmissibility": 1, "transmissibility_power": 1},
    "sheep": {"susceptibility": 2, "susceptibility_power": 1, "transmissibility": 3, "transmissibility_power": 1},
}
KERNEL = {"shape": "table", "distances_km": [0, 20], "values": [20, 0], "height": 20}
STRAIGHT = np.array([16 * 3 + 15 * 6, 15 * 3 + 16 * 6, 16 * 5 + 15 * 2, 15 * 5 + 16 * 2])
BY_ROAD = np.array([8 * 3 + 11 * 6, 11 * 3 + 14 * 6, 8 * 5 + 11 * 2, 11 * 5 + 14 * 2])


def line(*points):
    return geopandas.GeoDataFrame({"highway": ["primary"]}, geometry=[shapely.LineString(points)])


def across_the_river(settings=None, **more):
    chosen = plain_scenario(1, species=SPECIES, kernel=KERNEL).with_settings(settings or {})
    roads = fs.read_roads(line((0, 0), (0, 3), (0, 4), (4, 4), (4, 3), (4, 0)), crs="km")
    return fs.barrier_test(
        FARMS, chosen, roads=roads, barrier=fs.read_barrier(line((2, -1), (2, 3.5)), crs="km"), **more
    )


def by_farm(result, column="reduction"):
    return result.reduction.set_index("id").loc[list("abcd"), column].tolist()


def test_a_farms_reduction_weights_the_farms_across_the_barrier_by_their_susceptibility():
    assert by_farm(across_the_river()) == pytest.approx(1 - BY_ROAD / STRAIGHT)


def test_the_overall_reduction_weights_each_source_by_its_transmissibility():
    summary, transmissibility = across_the_river().summary, np.array([7, 4, 9, 19])
    assert summary["reduction"] == pytest.approx(1 - (transmissibility @ BY_ROAD) / (transmissibility @ STRAIGHT))
    assert (summary["pairs"], summary["median_detour_ratio"]) == (4, pytest.approx(9 / 5))


def test_a_target_takes_the_susceptibility_of_its_region():
    result = across_the_river({"regions": {"east": {"species": {"cattle": {"susceptibility": 10}}}}})
    from_a, from_b = (8 * 30 + 11 * 6) / (16 * 30 + 15 * 6), (11 * 30 + 14 * 6) / (15 * 30 + 16 * 6)
    assert by_farm(result) == pytest.approx(1 - np.r_[from_a, from_b, (BY_ROAD / STRAIGHT)[2:]])


def test_the_radius_goes_by_the_straight_line():
    assert by_farm(across_the_river(radius_km=4.5)) == pytest.approx([8 / 16, 2 / 16, 8 / 16, 2 / 16])


def test_the_map_is_smoothed_with_a_standard_deviation_of_two_and_a_half_km():
    km = np.array([[0, 3, 4, 5], [3, 0, 5, 4], [4, 5, 0, 3], [5, 4, 3, 0]])
    weights = np.exp(-((km / 2.5) ** 2) / 2)
    smoothed = weights @ (1 - BY_ROAD / STRAIGHT) / weights.sum(axis=1)
    assert by_farm(across_the_river(), "smoothed_reduction") == pytest.approx(smoothed)


def test_possible_sources_share_an_infection_by_their_animals_and_the_kernel():
    """Farms a and b have 3 and 4 animals."""
    cases = pd.DataFrame({"id": ["a", "b", "c"], "infected": [0, 0, 6]})
    chances = across_the_river(cases=cases).tables["transmissions"].set_index(["from_id", "to_id"])
    assert chances["p_euclidean"].to_dict() == pytest.approx({("a", "c"): 3 * 16 / 108, ("b", "c"): 4 * 15 / 108})
    assert chances["shortest_km"].to_dict() == pytest.approx({("a", "c"): 12, ("b", "c"): 9})


def test_a_source_beyond_the_radius_takes_its_share_of_an_infection():
    """Within 4.5 km, only a can have infected c. Farm b is 5 km off."""
    cases = pd.DataFrame({"id": ["a", "b", "c"], "infected": [0, 0, 6]})
    chances = across_the_river(cases=cases, radius_km=4.5).tables["transmissions"]
    assert chances["p_euclidean"].tolist() == pytest.approx([3 * 16 / 108])


@pytest.mark.parametrize("header", ["status", "lab_result"])
def test_an_unconfirmed_case_can_count_as_a_pre_emptive_cull(header):
    cases = pd.DataFrame({"id": list("abc"), "infected": [0, 0, 6], header: ["positive", "negative", "Confirmed"]})
    assert len(across_the_river(cases=cases).tables["transmissions"]) == 2
    chances = across_the_river(cases=cases, confirmed_only=True).tables["transmissions"]
    assert chances[["from_id", "p_euclidean"]].to_numpy().tolist() == [["a", 1]]


def test_only_spread_since_a_date_counts():
    cases = pd.DataFrame({"id": list("acd"), "infected": ["2001-02-16", "2001-02-22", "2001-02-23"]})
    assert across_the_river(cases=cases).tables["transmissions"]["to_id"].tolist() == ["c", "d"]
    assert across_the_river(cases=cases, since="2001-02-23").tables["transmissions"]["to_id"].tolist() == ["d"]


def test_with_no_scenario_the_weights_and_the_latent_period_are_the_papers():
    """Farms c and d have a susceptibility of 90 and 161. Farm c is infected 4 days after a."""
    roads = fs.read_roads(line((0, 0), (0, 3), (0, 4), (4, 4), (4, 3), (4, 0)), crs="km")
    cases, kernel = pd.DataFrame({"id": ["a", "c"], "infected": [0, 4]}), fs.Scenario.preset().kernel
    result = fs.barrier_test(
        FARMS, roads=roads, barrier=fs.read_barrier(line((2, -1), (2, 3.5)), crs="km"), cases=cases
    )
    assert by_farm(result)[0] == pytest.approx(1 - (kernel([12, 9]) @ [90, 161]) / (kernel([4, 5]) @ [90, 161]))
    assert result.summary.n == 1
