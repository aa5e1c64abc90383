"""Notes are not taken for rows, no row is dropped unseen, and each row's animals are those that it names."""

import json
import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

import farmspread as fs
from farmspread.io.census import read_census

CASES = Path(__file__).parents[1] / "cases"
CENSUS = "region,farms,cattle\nNorth,40,3100\nSouth,25,1900\nEast,31,2600\n"
HERDS = {"cattle": 200, "poultry": 42_000, "pigs": 1500}


@pytest.mark.parametrize(
    "foot",
    [
        (CASES / "census-long-footer/census.csv").read_text().removeprefix(CENSUS),
        "Total,96,7600\n,,\nKey,,\nMark,Meaning,\n0,Under a half,\nX,Withheld,\n",
        "\nSymbol,Meaning\n..,not available\nTotal,96,7600\n",
        "Source: an office\nLast updated,2031-03-01\nContact,Someone,someone@example.org\n",
        "\nFootnotes\n" + "".join(f'{number},"Herds are counted in winter."\n' for number in range(1, 151)),
        "Notes:\n" + "".join(f"{number} - Herds are counted in winter.\n" for number in range(1, 151)),
    ],
    ids=range(6),
)
def test_a_long_footer_is_left_out(tmp_path, foot):
    (tmp_path / "census.csv").write_text(CENSUS + foot)
    with pytest.warns(fs.InputWarning, match="At the foot"):
        census = read_census(tmp_path / "census.csv")
    assert (len(census.regions), *census.counts[["farms", "head"]].sum()) == (3, 96, 7600)


@pytest.mark.parametrize("row", ["West,12,500", "West,1o,500", "West,12"])
def test_a_record_below_a_note_is_no_footer(tmp_path, row):
    (tmp_path / "census.csv").write_text(f"{CENSUS}Note: the next is late\n{row}\n")
    with pytest.raises(fs.InputError, match="row 5"):
        read_census(tmp_path / "census.csv")


@pytest.mark.parametrize("row", ["Table 3, 2031, June", "West,1o,500", "West,12,"])
def test_a_row_that_lacks_numbers_below_the_source_is_left_out_by_name(tmp_path, row):
    (tmp_path / "census.csv").write_text(f"{CENSUS}Source: Office 2031\n1) Provisional\n2) Revised\n{row}\n")
    with pytest.warns(fs.InputWarning) as said:
        census = read_census(tmp_path / "census.csv")
    assert (len(census.regions), *census.counts[["farms", "head"]].sum()) == (3, 96, 7600)
    assert any(re.search(f"below the source.*row 8 .{row[:4]}", str(one.message)) for one in said)


@pytest.mark.parametrize("rows", ["West,12,500", "West,12,500\nTable 3, 2031, June"])
def test_a_whole_record_below_the_source_is_no_footer(tmp_path, rows):
    (tmp_path / "census.csv").write_text(f"{CENSUS}Source: Office 2031\n{rows}\n")
    with pytest.raises(fs.InputError, match="row 5"):
        read_census(tmp_path / "census.csv")


def totals(farms):
    return {name: heads.sum() for name, heads in farms.herds.items() if heads.any()}


@pytest.mark.parametrize("headers", [("livestockType", "livestockCount"), ("Tierart", "herd size"), ("kept", "head")])
def test_a_count_beside_a_column_of_animals_is_read_by_type(headers):
    assert totals(fs.read_farms(headed(*headers))) == HERDS


def headed(kind, size):
    return pd.read_csv(CASES / "all-animals-as-cattle/farms.csv").set_axis(["id", kind, size, "lat", "lon"], axis=1)


@pytest.mark.parametrize(
    ("kind", "columns"), [("enterprise", {}), ("type", {}), ("species", {}), ("enterprise", {"type": "enterprise"})]
)
def test_numbers_headed_livestock_are_sizes(kind, columns):
    table = headed(kind, "livestock")
    farms = fs.read_farms(table, columns=columns)
    assert totals(farms) == HERDS
    assert any("types or the sizes" in guess for guess in farms.source.guessed)
    stated = fs.read_farms(table, columns={"type": kind, "size": "livestock"})
    assert (totals(stated), stated.source.guessed) == (HERDS, fs.read_farms(headed("type", "size")).source.guessed)


def test_the_headers_alone_say_whether_livestock_was_guessed():
    table = headed("enterprise", "livestock").assign(size=[5, 9, 20, 7])
    numbers, words = (
        fs.read_farms(one) for one in (table.assign(livestock=table["size"]), table.assign(livestock="pigs"))
    )
    assert (set(totals(numbers)), set(totals(words))) == (set(HERDS), {"pigs"})
    assert numbers.source.guessed == words.source.guessed
    assert any("types or the sizes" in guess for guess in words.source.guessed)


@pytest.mark.parametrize(("kind", "more"), [("type", {"remark": "none"}), ("livestock", {})])
def test_plain_types_and_sizes_are_no_guess(kind, more):
    farms = fs.read_farms(headed(kind, "size").assign(**more), crs=4326)
    assert (totals(farms), farms.source.guessed) == (HERDS, ())


@pytest.mark.parametrize("numbers", [{"type": [3, 7, 9, 3]}, {"livestock": [1, 1, 0, 1]}])
def test_codes_and_flags_are_no_sizes(numbers):
    with pytest.warns(fs.InputWarning, match="types in .enterprise. but no sizes"):
        assert not totals(fs.read_farms(headed("enterprise", "Anzahl").assign(**numbers)))


def test_a_count_of_unknown_meaning_is_advised_as_the_size_and_not_as_cattle(cli):
    text = (CASES / "all-animals-as-cattle/farms.csv").read_text()
    Path("farms.csv").write_text(text.replace("livestockType,livestockCount", "Tierart,Anzahl"))
    advice = shlex.split(re.search(r"give (--column .*?)\. To", " ".join(cli("simulate", "farms.csv").err.split()))[1])
    assert "42,000 head" in re.search("total poultry.*", cli("inspect", "farms.csv", *advice).out)[0]
    assert (
        "#type=Tierart#size=Anzahl" in cli("synthesise", "degraded", "farms.csv", "--how", "equal", "-o", "a.csv").err
    )
    assert "names other animals" in " ".join(cli("inspect", "farms.csv", "--column", "cattle=Anzahl").err.split())


@pytest.mark.parametrize("kind", [{"type": "Feture"}, {}])
def test_a_geojson_feature_of_no_known_type_is_not_passed_over(tmp_path, kind):
    points = [{"properties": {"id": x}, "geometry": {"type": "Point", "coordinates": [x, 50]}} for x in (1, 2, 3)]
    features = [{"type": "Feature"} | points[0], kind | points[1], {"type": "Feature"} | points[2]]
    (tmp_path / "farms.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    with pytest.raises(fs.InputError, match='feature 2: its "type" is'):
        fs.read_farms(tmp_path / "farms.geojson")
