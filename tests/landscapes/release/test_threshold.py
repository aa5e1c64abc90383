"""These look at the written files, as someone who receives a release would."""

import itertools
import re

import geopandas
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import farmspread as fs
from tests.engine.worked import BY_HEAD
from tests.registers import BOUNDS, EUROPE, changed, files, in_europe, inside, manifest, register, table_in

SPECIES = ("cattle", "sheep")


def in_class(start, below, heads):
    return (start <= heads) & (heads < (np.inf if pd.isna(below) else below))


def holders(farms):
    return min(len(farms.drop_duplicates(["x_km", "y_km"])), farms["owner"].nunique() if "owner" in farms else np.inf)


def with_owners(table):
    return fs.read_farms(table, columns={"owner": "owner"})


@pytest.mark.parametrize("least", [3, 5, 40])
def test_every_published_count_is_true_and_meets_the_threshold(least):
    farms = register(900, species=SPECIES)
    written = files(farms, least)
    cells = table_in(written, "cells.csv")
    assert (inside(cells, farms).sum(axis=0) == 1).all()
    assert inside(cells, farms).sum(axis=1).tolist() == cells["farms"].tolist()
    assert cells["farms"].min() >= least and not (cells[BOUNDS] % 0.5).any(axis=None)
    for name in SPECIES:
        classes = manifest(written)["sizes"][name]
        assert all(least <= one["farms"] == in_class(one["from"], one["below"], farms[name]).sum() for one in classes)
        assert sum(one["farms"] for one in classes) == len(farms)


@pytest.mark.parametrize("options", [[], ["--epsilon", 1, "--extent", "0,0,200,100"]])
def test_no_file_gives_away_an_id_place_herd_or_input(cli, tmp_path, county, options):
    table = changed(county.to_frame().drop(columns="region"), 0, x_km=171.234, y_km=7.891, cattle=43_217)
    table.assign(keeper="Hill " + table["id"]).to_csv(tmp_path / "secret-name.csv", index=False)
    assert cli("release", "secret-name.csv", "--column", "owner=keeper", "-o", "release", *options).status == 0
    texts = {path.name: path.read_text() for path in (tmp_path / "release").iterdir()}
    assert set(texts) == {"cells.csv", "herds.csv", "levels.csv", "clustering.csv", "release.json"}
    assert not re.search(r"N\d{4}|Hill|secret|seed|sha|[0-9a-f]{32}|/|43217|171\.2|7\.891", "".join(texts.values()))
    assert texts["cells.csv"].splitlines()[0] == "x_min,y_min,x_max,y_max,farms"
    assert cli("simulate", "release", "-n", 20, "--no-report").status == 0


def test_neither_row_order_nor_the_time_leaves_a_trace():
    farms = register(300, species=SPECIES, corner=EUROPE)
    one, other = (files(in_europe(rows)) for rows in (farms, farms.sample(frac=1, random_state=1)))
    assert "cells.gpkg" in one and one == other


def test_the_map_file_has_the_cells_in_the_units_of_its_crs(tmp_path):
    farms = in_europe(register(200, corner=EUROPE))
    folder = fs.write_release(fs.release(farms), tmp_path / "release")
    shapes, cells = geopandas.read_file(folder / "cells.gpkg"), pd.read_csv(folder / "cells.csv")
    assert shapes.crs == "EPSG:3035" and shapes["farms"].tolist() == cells["farms"].tolist()
    assert shapes.bounds.to_numpy() == pytest.approx(cells[BOUNDS].to_numpy() * 1000)


@given(st.integers(0, 10_000), st.sampled_from([20, 60, 200]), st.integers(0, 6))
def test_no_difference_of_published_counts_isolates_a_few_farms(seed, size, empty):
    farms = register(size, seed, SPECIES)
    farms.loc[: empty - 1, list(SPECIES)] = 0
    written = files(farms)
    herds, about = table_in(written, "herds.csv"), manifest(written)
    left = []
    for name, classes in about["sizes"].items():
        low, high = herds[f"{name}_from"], herds[f"{name}_below"].fillna(np.inf)
        for first, last in itertools.combinations_with_replacement(range(len(classes)), 2):
            start, below = classes[first]["from"], classes[last]["below"] or np.inf
            in_run = sum(one["farms"] for one in classes[first : last + 1])
            left.append(in_run - herds["farms"][(start <= low) & (high <= below)].sum())
            left.append(herds["farms"][(low < below) & (start < high)].sum() - in_run)
    left += [about["unstocked"], about["farms"] - table_in(written, "cells.csv")["farms"].sum()]
    assert not [one for one in left if 0 < one < 5]


def test_keepers_less_farms_does_not_count_a_few_mixed_farms():
    farms = register(200).assign(cattle=lambda table: table["pigs"] * (table.index < 100))
    farms["pigs"] *= farms.index >= 98
    about = manifest(files(farms))
    assert sum(one["farms"] for own in about["sizes"].values() for one in own if one["from"]) == 200


@pytest.mark.parametrize("apart_km", [0, 0.003])
def test_records_at_one_site_count_once(apart_km):
    farms = register(200)
    records = farms.drop(columns="id").loc[farms.index.repeat(6)].reset_index(drop=True)
    records["x_km"] += apart_km * (records.index % 6)
    cells = table_in(files(records), "cells.csv")
    assert inside(cells, records).reshape(len(cells), -1, 6).any(axis=2).sum(axis=1).min() >= 5


def test_farms_of_one_owner_count_once_in_cells_classes_and_levels():
    farms = register(400).assign(owner=lambda table: table["id"])
    farms.loc[farms.nsmallest(40, "x_km").index, "owner"] = ["West Ltd", " west  ltd"] * 20
    farms.loc[farms.nlargest(12, "pigs").index, "owner"] = "Big Ltd"
    written, farms["owner"] = files(with_owners(farms)), farms["owner"].replace(" west  ltd", "West Ltd")
    groups = list(inside(table_in(written, "cells.csv"), farms))
    groups += [in_class(one["from"], one["below"], farms["pigs"]) for one in manifest(written)["sizes"]["pigs"]]
    groups += [inside(rows, farms).any(axis=0) for _, rows in table_in(written, "levels.csv").groupby("area")]
    assert min(holders(farms[group]) for group in groups) >= 5


@pytest.mark.parametrize(
    "header", ["owner", "Owner Name", "OWNER_ID", "keeper", "farm_operator", "OWNER_NAM", "Landowner"]
)
def test_owners_are_read_by_their_header(header):
    farms = register(100).assign(owner=lambda table: table.index % 8)
    assert files(farms.rename(columns={"owner": header})) == files(with_owners(farms)) != files(register(100))


def test_a_column_that_names_no_owners_is_passed_over():
    for other in ({"owner": ""}, {"owner_type": "company", "OwnerAddress": "x", "ownership": "own"}):
        assert files(register(60).assign(**other)) == files(register(60))
    with pytest.raises(fs.InputError, match='"owner": "none"'):
        fs.release(register(60).assign(owner="yes"))
    assert files(fs.read_farms(register(60).assign(owner="yes"), columns={"owner": "none"})) == files(register(60))


@pytest.mark.parametrize(
    ("columns", "doubt"),
    [
        ({"business_id": range(60)}, '"business_id" may name who holds each farm, but no owners are counted'),
        ({"owner": range(60), "keeper": range(60)}, '"keeper" may name who holds each farm, but only "owner" counts'),
        ({"owner": [*map(str, range(20)), *[""] * 40]}, "40 of the 60 rows are blank"),
    ],
)
def test_doubts_about_the_owners_are_stated_until_the_column_is_named(recwarn, columns, doubt):
    farms = register(60).assign(**columns)
    fs.release(fs.read_farms(farms, columns={"owner": next(iter(columns))}))
    assert not recwarn
    with pytest.warns(fs.InputWarning, match=doubt):
        fs.release(farms)


def test_owners_are_not_copied_into_results():
    farms = register(60, species=SPECIES).assign(owner="Hill")
    assert "owner" not in fs.simulate(farms, replicates=2, seed=1).risk


def test_keepers_who_share_a_farm_are_one_owner():
    rows = {
        "id": list("AABBCDD"),
        "type": ["cattle", "sheep"] * 3 + ["pigs"],
        "owner": ["x", "y", "y", "", "z", "", ""],
    }
    farms = fs.read_farms(pd.DataFrame(rows).assign(x_km=[1, 1, 2, 2, 3, 4, 4], y_km=0, size=50))
    assert farms.owners.tolist() == ["x", "x", "z", ""]


def test_a_no_break_space_makes_no_second_owner():
    with pytest.raises(fs.InputError, match="4 distinct sites or owners"):
        fs.release(register(40).assign(owner=["a", "b", "c", "West Ltd", "West\xa0Ltd"] * 8))


def test_too_few_owners_are_refused():
    with pytest.raises(fs.InputError, match="4 distinct sites or owners"):
        fs.release(with_owners(register(40).assign(owner=list("abcd") * 10)))
    with pytest.raises(fs.InputError, match="40 farms with no owner count as one"):
        fs.release(with_owners(register(40).assign(owner="")))


@given(st.integers(0, 10_000), st.sampled_from([30, 150]))
def test_a_level_is_true_and_coarse_and_no_two_herds_dominate_it(seed, size):
    farms = register(size, seed, SPECIES)
    farms["cattle"] = farms["cattle"] ** 2 // 100  # a long tail, so that many cells are dominated
    written = files(farms)
    for (name, _), rows in table_in(written, "levels.csv").groupby(["species", "area"]):
        herds = farms[name][inside(rows, farms).any(axis=0)].clip(upper=manifest(written)["top_codes"][name])
        [(start, below)] = set(zip(rows["level_from"], rows["level_below"], strict=True))
        assert start - 1e-6 <= np.sqrt(herds).mean() ** 2 < below and below > 1.3 * start
        assert (herds > 0).sum() >= 5 and herds.nlargest(2).sum() < 0.85 * herds.sum()


def test_farms_that_are_only_shown_as_keepers_do_not_make_up_a_level():
    farms = register(20, 303, ("cattle", "sheep", "goats"), corner=EUROPE)
    farms.loc[:3, ["x_km", "y_km"]] = farms.loc[0, ["x_km", "y_km"]].to_numpy()
    farms.loc[:5, ["cattle", "sheep", "goats"]] = 0
    levels = table_in(files(farms), "levels.csv").groupby(["species", "area"])
    assert min((farms[name][inside(rows, farms).any(axis=0)] > 0).sum() for (name, _), rows in levels) >= 5


@pytest.mark.parametrize("options", [{}, {"epsilon": 50, "extent": (0, 0, 30, 30)}])
@pytest.mark.parametrize("keepers", [1, 60])
def test_text_from_a_row_is_never_a_species(options, keepers):
    farms = register(300).rename(columns={"pigs": "size"}).assign(type="dairy")
    farms.loc[: keepers - 1, "type"] = "Ostrich (Hilltop Farm)"
    written = files(farms, **options)
    assert list(manifest(written)["sizes"]) == ["cattle"]
    assert not re.search(b"ostrich|hilltop", b"".join(written.values()).lower())


def test_a_listed_species_is_named_whoever_keeps_it():
    farms = register(100).assign(goats=0, deer=9)
    without, one = (files(rows, species=["pigs", "goats"]) for rows in (farms, changed(farms, 0, goats=70)))
    assert list(manifest(one)["sizes"]) == ["goats", "pigs"] and one == without


def test_a_part_of_a_species_is_not_taken_to_be_none():
    farms = register(60, species=SPECIES)
    with pytest.raises(fs.InputError, match='does not count "dairy" apart from other cattle'):
        fs.release(farms, species=["dairy", "sheep"])
    with pytest.raises(fs.InputError, match='does not count "dairy" apart from other cattle'):
        fs.simulate(fs.release(farms), {"species": {"dairy": BY_HEAD, "sheep": BY_HEAD}})


def test_a_farm_that_is_left_out_is_named_in_a_warning():
    with pytest.warns(fs.InputWarning, match='remote farms, so they are left out: "F7"'):
        assert fs.release(changed(register(200), 7, x_km=300)).farms == 199
