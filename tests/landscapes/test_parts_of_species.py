"""A part of a species that is asked for by name is given, or refused. It never becomes the whole."""

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

import farmspread as fs
from farmspread.api.inputs import as_farms
from farmspread.model.herds import check_herds

REGIONS = geopandas.GeoDataFrame({"name": ["01051"]}, geometry=[shapely.box(300e3, 500e3, 310e3, 510e3)], crs=27700)


def simple(**counts):
    return pd.DataFrame({"name": ["01051"], "farms": 20} | counts)


def by_subtype(*rows):
    table = pd.DataFrame(rows, columns=["species", "subtype", "farms", "head"])
    return table.assign(region="01051", size_min=-1, size_max=-1)


def quick_stats(items):
    rows = [
        (item.split(",")[0], f"{item} - {what}", value)
        for item, head in items.items()
        for what, value in (("INVENTORY", head), ("OPERATIONS WITH INVENTORY", 5))
    ]
    place = {"Year": 2022, "Geo Level": "COUNTY", "State": "A", "State ANSI": "01", "County": "B", "County ANSI": "051"}
    domain = {"Domain": "TOTAL", "Domain Category": "NOT SPECIFIED"}
    return pd.DataFrame(rows, columns=["Commodity", "Data Item", "Value"]).assign(**place, **domain)


SUBTYPES = by_subtype(("cattle", "all", 20, 1000), ("cattle", "milk", 5, 600), ("cattle", "beef", 9, 300))
COWS = {"CATTLE, INCL CALVES": 1000, "CATTLE, COWS": 900, "CATTLE, COWS, MILK": 600, "CATTLE, COWS, BEEF": 300}
BOTH = {"dairy": 600, "beef": 300}


def totals(farms):
    return {name: heads.sum() for name, heads in farms.herds.items()}


@pytest.mark.parametrize(
    ("census", "heads"),
    [
        (simple(**{"Dairy cows": 600, "Beef cows": 300, "Sheep": 50}), BOTH),
        (simple(cattle=1000, milk_cows=600, suckler_cows=300, dairy_goats=70), BOTH),
        (simple(sheep=900, breeding_ewes=400), {"ewes": 400}),
        (simple(laying_hens=900, broilers=400, turkeys=50), {"layers": 900}),
        (simple(laying_hens=900, broilers=400, turkeys=50), {"chickens": 1300}),
        (simple(pigs=900, sows=40), {"swine": 900}),
        (SUBTYPES, BOTH),
        (SUBTYPES, {"cattle": 1000}),
        (SUBTYPES[1:], BOTH),
        (quick_stats(COWS), BOTH),
        (quick_stats(COWS), {"cows": 900}),
        (quick_stats({"CATTLE, COWS, MILK": 600}), {"dairy": 600}),
    ],
)
def test_a_census_gives_the_parts_that_it_counts(census, heads):
    assert totals(fs.synthesise_census(census, REGIONS, species=list(heads), seed=1)) == heads


@pytest.mark.parametrize(
    ("census", "species"),
    [
        (simple(cattle=1000), ["dairy", "beef"]),
        (simple(cattle=1000, dairy_cows=600), ["dairy", "beef"]),
        (simple(sheep=1000), ["ewes"]),
        (simple(poultry=1000), ["ducks"]),
        (SUBTYPES[:1], ["dairy"]),
        (by_subtype(("sheep and lambs", "all", 5, 100)), ["lambs"]),
        (quick_stats({"CHICKENS, BROILERS": 600}), ["layers"]),
        (quick_stats(COWS), ["calves"]),
    ],
)
def test_a_part_that_is_not_counted_is_refused(census, species):
    with pytest.raises(fs.InputError, match=f'does not count "{species[-1]}"|does not count "{species[0]}"'):
        fs.synthesise_census(census, REGIONS, species=species)


def test_a_whole_and_its_part_are_not_both_made():
    with pytest.raises(fs.InputError, match='both cattle and "dairy"'):
        fs.synthesise_census(SUBTYPES, REGIONS, species=["cattle", "dairy"])


def test_a_part_that_stands_for_its_species_is_pointed_out():
    with pytest.warns(fs.InputWarning, match='only its "CATTLE, COWS, MILK"'):
        fs.synthesise_census(quick_stats({"CATTLE, COWS, MILK": 600}), REGIONS)


def test_keepers_without_animals_need_a_mean_herd():
    census = simple(cattle=1000, dairy_holdings=4)
    with pytest.raises(fs.InputError, match=r"farms that keep dairy, but not their animals.*mean_herd"):
        fs.synthesise_census(census, REGIONS, species="dairy")
    dairy = fs.synthesise_census(census, REGIONS, species="dairy", mean_herd={"dairy": 70}).herds["dairy"]
    assert (np.count_nonzero(dairy), dairy.sum()) == (4, 280)


def test_the_dairy_and_beef_cows_of_lancaster_county(real_data):
    table = pd.read_csv(real_data / "usa/agcensus_heads_farms.csv.zip").query("state_code == 42 and county_code == 71")
    made = fs.synthesise_census(table, real_data / "usa/pennsylvania.geojson", species=["dairy", "beef"], seed=1)
    counted = table.query("livestock == 'cattle' and category == 'county_total'").set_index(["subtype", "unit"])[
        "value"
    ]
    for name, subtype in (("dairy", "milk"), ("beef", "beef")):
        assert (np.count_nonzero(made.herds[name]), made.herds[name].sum()) == tuple(
            counted[subtype][["operations", "heads"]]
        )


PLACES = pd.DataFrame({"id": [*"abc"], "x_km": [0, 1, 2], "y_km": 0})


@pytest.mark.parametrize(
    ("columns", "heads"),
    [
        ({"Dairy cows": [600, 0, 0], "Beef cattle": [0, 100, 200]}, BOTH),
        ({"type": ["milking herd cattle", "suckler cows", "beef"], "size": [600, 100, 200]}, BOTH),
        ({"type": ["duck organic", "turkey", "goose"], "size": [600, 100, 200]}, {"ducks": 600, "poultry": 300}),
    ],
)
def test_a_register_gives_the_parts_that_a_scenario_names(columns, heads):
    assert totals(fs.read_farms(PLACES.assign(**columns), species=list(heads))) == heads


@pytest.mark.parametrize(("kind", "part"), [("cattle", "dairy"), ("chickens", "layers")])
def test_a_type_that_may_include_a_scenarios_species_is_not_taken_for_none(kind, part):
    farms = as_farms(PLACES.assign(type=[kind, kind, "sheep"], size=50), [part, "sheep"])
    with pytest.raises(fs.InputError, match="may include it"):
        check_herds(farms, [part, "sheep"])
