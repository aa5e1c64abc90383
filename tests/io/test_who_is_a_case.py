"""Rows of a line list that are no farm's case, or not a further one."""

import io
import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import farmspread as fs
from tests.small_worlds import farms_at, plain_scenario

CASES = Path(__file__).parents[1] / "cases"


def kept(**columns):
    rows = len(next(iter(columns.values())))
    return "".join(fs.read_cases(pd.DataFrame({"id": list("abcdef")[:rows], "reported": range(rows), **columns})).ids)


@pytest.mark.parametrize(
    ("case", "right", "named"),
    [
        ("wild-in-other-column", "2 farms, 2031-03-14 to 2031-03-19", "wild animals.* row 3, row 4, row 6"),
        ("trimmed-export-keeps-wild", "2 farms, 2031-03-14 to 2031-03-19", "wild animals.* row 3, row 4"),
        ("people-as-farms", "2 farms, 2031-03-14 to 2031-03-19", "people.* row 3, row 4"),
        ("adis-export", "3 farms, 2031-03-16 to 2031-03-27", "wild animals.* row 3, row 4"),
    ],
)
def test_wild_animals_and_people_are_left_out_and_named(case, right, named):
    with pytest.warns(fs.InputWarning, match=f"{named}.*#host=none"):
        assert fs.inspect(CASES / case / "cases.csv")["reported"] == right
    assert len(fs.read_cases(f"{CASES / case}/cases.csv#host=none")) == len(
        pd.read_csv(CASES / case / "cases.csv", sep="@")
    )


@pytest.mark.parametrize(
    "columns",
    [
        {"Tierart": ["Domestic", "WILD"]},
        {"notes": ["Domestic,Goose", "Wild,Duck"]},
        {"column 7": ["Pigs", "Wild boar"]},
        {"remark": ["", "wild"]},
        {"host": ["Chicken", "Mallard (wild)"]},
        {"category": ["poultry", "wild_bird"], "species": ["Goose", "Goose"]},
        {"species": ["Farmed wild boar", "Wild boar"]},
        {"species": ["Swine; Wild boar", "Feral pigs"]},
        {"species": ["Wild boar", "Wild boar"], "Epi_unit": ["Farm", "Forest"]},
        {"species": ["Wild boar", "Wild boar"], "culled": [3, None]},
        {"is_wild": [True, True], "wild_type": ["captive", "wild"], "Epi_unit": ["Farm", "Farm"]},
        {"domestic": ["yes", "no"]},
        {"Disease name": ["A.S.F. in domestic pigs", "A.S.F. in wild boar"]},
        {"species": ["Duck", "Human"]},
        {"species": ["Duck", ""], "humansAffected": [1, 1]},
        {"Animal type": ["Domestic", "Environmental sample"]},
        {"status": ["confirmed", "Ruled out"]},
        {"Animal origin": ["Domestic", "Wild"]},
        {"Infection in": ["Domestic", "Wild"]},
        {"Surveillance stream": ["Poultry", "Wild birds"]},
        {"Location": ["Farm", "Wild"]},
        {"Ownership": ["Domestic", "Wild"]},
        {"wild_bird": [0, 1]},
        {"Disease": ["ASF domestic pigs", "ASF wild boar"]},
        {"Disease": ["ASF", "ASF (wild boar)"]},
        {"Species": ["Poultry, Human", "Human (poultry worker)"]},
        {"Species name": ["Pig", "Wild boar"]},
        {"Animal type": ["Domestic", "Wild"], "culled": [3, 3]},
    ],
    ids=str,
)
def test_the_values_show_what_is_no_case_on_a_farm(columns):
    assert kept(**columns) == "a"


@pytest.mark.parametrize(
    "columns",
    [
        {"name": ["Oak Flat", "Wild Meadow Farm", "Wild Boar Farm"]},
        {"locality": ["Oak Flat", "Wild Goose", "Wild"]},
        {"owner": ["Bull", "Wild", "Wild"]},
        {"source of infection": ["wild birds", "wild", "domestic"]},
        {"suspected_origin": ["wild boar", "humans", "wild boar"]},
        {"notes": ["", "wild birds", ""]},
        {"notes": ["wild birds seen nearby", "pond with wild ducks", "2 people ill"]},
        {"species": ["Wildebeest", "Wild boar (farmed)", "Captive,Wild boar"]},
        {"virus": ["wild type", "wild", "vaccine"]},
        {"wild_birds": ["yes", "no", "yes"]},
        {"humans affected": [0, 2, 0]},
        {"Production type": ["Housed", "Free-ranging", "Free ranging"]},
        {"Pathway": ["Wildlife", "People", "Livestock"]},
        {"Spread by": ["Wildlife", "People", "Livestock"]},
        {"Epi link type": ["Wildlife", "Neighbour", "People"]},
        {"Community": ["Oak Flat", "Wild Rose", "Elm"]},
        {"Opportunity": ["Oak Flat", "Wild Rose", "Elm"]},
        {"Administrative unit": ["Oak Flat", "Wild Horse", "Elm"]},
        {"Premises type": ["Commercial", "Wildlife park", "Zoo"]},
        {"Unit name": ["Oak Flat", "Wild Acres", "Elm"]},
        {"Wild birds seen": ["None", "Wild ducks", "Wild geese"]},
        {"Detection type": ["Clinical", "Wildlife tracing", "Clinical"]},
        {"Disease": ["HPAI (wild bird strain)"] * 3},
        {"disease": ["Influenza A (non-poultry including wild birds)"] * 3},
    ],
    ids=str,
)
def test_a_farm_is_not_dropped_for_a_word(columns):
    assert kept(**columns) == "abc"


@pytest.mark.parametrize(
    ("header", "values", "culled"),
    [
        ("Source", ["Domestic", "Wild", "Wild"], None),
        ("Sample type", ["Swab", "Environmental", "Environmental"], None),
        ("wild_birds", ["no", "yes", "yes"], None),
        ("wildlife", ["no", "yes", "yes"], 5),
        ("Mode", ["Livestock", "Wildlife", "People"], 5),
        ("Location", ["Farm", "Wild", "Wild"], 5),
    ],
)
def test_rows_in_doubt_are_kept_and_the_remedy_leaves_them_out(tmp_path, header, values, culled):
    """The last row has no cull yet, and stays with the one that has."""
    rows = pd.DataFrame({"id": list("abc"), "reported": range(3), "culled": [5, culled, None], header: values})
    rows.to_csv(path := tmp_path / "cases.csv", index=False)
    with pytest.warns(fs.InputWarning, match=f"2 of the rows .* may not be farms.*#host={header}"):
        assert len(fs.read_cases(path)) == 3
    assert list(fs.read_cases(f"{path}#host={header}").ids) == ["a"]


def test_a_list_of_wild_animals_alone_is_refused():
    with pytest.raises(fs.InputError, match=r"are wild animals. Give cases on farms"):
        kept(species=["Wild,Teal", "Wild,Coot"])


def test_a_farm_that_was_ruled_out_keeps_its_cull():
    cases = fs.read_cases(pd.DataFrame({"id": ["a", "b"], "reported": 0, "culled": 2, "status": ["IP", "denied"]}))
    assert (np.isfinite(cases.reported).tolist(), cases.culled.tolist()) == ([True, False], [2, 2])


def test_adis_goes_by_its_reference_and_is_not_fitted_as_one_disease():
    cases = fs.read_cases(CASES / "adis-export/cases.csv")
    assert list(cases.ids) == ["XX-1", "XX-4", "XX-5"] and np.isnan(cases.culled).all()
    assert [list(one) for one in (cases.suspected, cases.reported, cases.notified)] == [
        [-2, 5, 9],
        [0, 8, 11],
        [2, 10, 13],
    ]
    for farms in (farms_at(0, 1), CASES / "case-without-place/ensemble"):
        with pytest.raises(fs.InputError, match='several diseases: "Swine fever in kept pigs", "Sheep pox"'):
            fs.fit(farms, plain_scenario(1), cases=cases)
    assert not fs.read_cases(f"{CASES}/adis-export/cases.csv#ignore=Disease name").places.problem


def test_a_teams_own_list_is_of_one_disease_too():
    with pytest.raises(fs.InputError, match="several diseases"):
        kept(disease=["FMD", "Bluetongue"])


def test_an_outbreak_has_its_earliest_report_in_any_order_of_rows():
    rows = pd.read_csv(CASES / "follow-up-row-first/cases.csv")
    rows.loc[0, "Longitude"], rows.loc[1, "Latitude"] = 24.71, np.nan
    for order in list(itertools.permutations(range(4)))[::5]:
        cases = fs.read_cases(rows.iloc[list(order)], columns={"reported": "Reporting_date"})
        found = sorted(zip(cases.ids, cases.reported, cases.places.x.round(4), strict=True))
        assert (str(cases.first_date), found) == ("2031-03-18", [("ob_1", 0, 24.73), ("ob_2", 3, 24.70)])
    assert sorted(fs.read_cases(rows).notified) == [4, 7] and fs.read_cases(rows).left_out == 2
    facts = fs.inspect(f"{CASES}/follow-up-row-first/cases.csv#reported=Reporting_date")
    assert facts["reported"] == "2 farms, 2031-03-18 to 2031-03-21"


def test_a_case_without_a_place_is_named_and_the_rest_are_used():
    folder = CASES / "case-without-place"
    result = fs.forecast(folder / "ensemble", cases=folder / "cases.csv", replicates=2, seed=1)
    assert result.summary.cases == 3 and any("no place" in note and "row 3" in note for note in result.notes)


@pytest.mark.parametrize("places", ['lat_lon\n"41.5, 24.7"\n""', "wkt\nPOINT (24.7 41.5)\nNA", "x_km,y_km\n1,2\n3,"])
def test_a_place_may_be_missing_in_any_form(places):
    rows = pd.read_csv(io.StringIO(places)).assign(reported=[0, 1])
    assert np.isnan(fs.read_cases(rows, crs=None if "km" in places else "EPSG:4326").places.x).tolist() == [False, True]


@pytest.mark.parametrize("kind", [("--as", "cases"), ()])
def test_inspect_takes_the_crs_of_located_cases(cli, kind):
    assert (
        "located: 3 farms, on Earth"
        in cli("inspect", CASES / "inspect-xy-cases/cases.csv", *kind, "--crs", "EPSG:4326").out
    )
