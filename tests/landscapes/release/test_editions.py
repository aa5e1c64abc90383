import dataclasses
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import farmspread as fs
from tests.registers import BOUNDS, EUROPE, files, in_europe, inside, manifest, register, table_in


@given(st.integers(0, 10_000), st.sampled_from([60, 400]), st.sampled_from([None, "eurostat"]), st.booleans())
def test_one_closure_changes_nothing_but_the_number_of_the_edition(seed, size, rules, largest):
    farms = register(size, seed, ("cattle", "sheep"), corner=EUROPE)
    earlier = fs.release(in_europe(farms), rules=rules)
    before = files(in_europe(farms), rules=rules)
    after = files(in_europe(farms.drop(farms["cattle"].idxmax() if largest else seed % size)), previous=earlier)
    assert manifest(after) == manifest(before) | {"edition": 2}
    assert {**after, "release.json": b""} == {**before, "release.json": b""}


def test_real_change_shows_in_whole_thresholds_in_the_same_cells():
    farms = register(1200)
    earlier, later = fs.release(farms, 20), farms.sample(frac=0.7, random_state=1)
    both = table_in(files(later, previous=earlier), "cells.csv").merge(earlier.cells, "left", BOUNDS)
    moved = both["farms_x"] - both["farms_y"]
    assert moved.notna().all() and moved.any() and not (moved % 20).any()
    assert (np.abs(both["farms_x"] - inside(both, later).sum(axis=1)) < 20).all()


def test_levels_follow_herds_that_shrink():
    farms = register(600)
    after = files(farms.assign(pigs=np.ceil(farms["pigs"] / 10)), previous=fs.release(farms))
    ratios = table_in(after, "levels.csv")["level_from"] / table_in(files(farms), "levels.csv")["level_from"]
    assert ratios.median() == pytest.approx(0.1, rel=0.4)


def test_a_new_district_gets_cells_of_its_own():
    farms = register(400)
    grown = pd.concat([farms, register(60, 2, corner=(70, 0))], ignore_index=True).drop(columns="id")
    before, after = (table_in(one, "cells.csv") for one in (files(farms), files(grown, previous=fs.release(farms))))
    assert after[: len(before)].equals(before)
    assert inside(after, grown).sum(axis=0).tolist() == [1] * 460


@pytest.mark.parametrize("other", [register(400, corner=(500, 0)), register(400, corner=(20, 0)), register(100, 2)])
def test_a_release_of_another_region_is_refused(other):
    with pytest.raises(fs.InputError, match="is not a release of the region"):
        fs.release(other, previous=fs.release(register(400)))


@pytest.mark.parametrize(
    ("options", "message"),
    [({"min_farms": 9}, "Give min_farms=5"), ({"rules": "eurostat"}, "Leave out rules="), ({"epsilon": 1}, "true")],
)
def test_settings_that_the_earlier_cells_cannot_meet_are_refused(options, message):
    with pytest.raises(fs.InputError, match=message):
        fs.release(register(60), previous=fs.release(register(60)), **options)


def same_numbers(one, other):
    tables = ("cells", "sizes", "levels", "clustering")
    return one.unstocked == other.unstocked and all(getattr(one, name).equals(getattr(other, name)) for name in tables)


def specialists(mixed=0, empty=0, owners=1):
    """Each farm keeps cattle or sheep, but for some that keep large herds of both, or none. Those share `owners`."""
    farms = register(300, species=("cattle",)).assign(owner=lambda table: table["id"])
    farms["sheep"] = farms["cattle"] * (farms.index % 2)
    farms["cattle"] -= farms["sheep"]
    farms.loc[: mixed + empty - 1, ["cattle", "sheep"]] = 5000 * bool(mixed)
    farms.loc[: mixed + empty - 1, "owner"] = [f"Big {row % owners}" for row in range(mixed + empty)]
    return farms


@pytest.mark.parametrize("rare", [{"mixed": 12}, {"empty": 12}, {"mixed": 3, "owners": 3}])
def test_rare_mixed_and_empty_farms_stay_hidden(rare):
    first = fs.release(specialists(**rare))
    assert same_numbers(fs.release(specialists(**rare), previous=first), first)


def test_the_farm_that_makes_a_mix_rare_or_common_does_not_show():
    five = specialists(mixed=17, owners=4)
    five.loc[0, "owner"] = "Fifth"
    for before, after in ((five, five[1:]), (five[1:], five)):
        first = fs.release(before)
        assert fs.release(after, previous=first).sizes.equals(first.sizes)


def test_a_species_that_is_newly_listed_does_not_count_the_farms():
    farms = register(300, species=("cattle", "sheep"))
    later = fs.release(farms[1:], species=["cattle", "sheep", "deer"], previous=fs.release(farms, species=["cattle"]))
    assert later.sizes.groupby("species")["farms"].sum().tolist() == [300] * 3


def checked(release, farms, folder, **options):
    report = fs.disclosure(fs.write_release(release, folder), farms, **options)
    return set(report.checks["check"][report.checks["result"] == "fail"])


@pytest.mark.parametrize("rules", [None, "eurostat"])
def test_what_breaks_the_rules_is_merged_and_never_passes_as_a_later_edition(tmp_path, rules):
    table = register(600, corner=EUROPE).assign(owner=lambda table: table["id"])
    table.loc[(table["x_km"] < 4010) & (table["y_km"] < 3020), "owner"] = "West Ltd"
    table.loc[table.nlargest(30, "pigs").index, "owner"] = "Big Ltd"
    farms, leaky = in_europe(table), fs.release(in_europe(table.drop(columns="owner")), rules=rules)
    assert checked(dataclasses.replace(leaky, edition=2), farms, tmp_path / "a") >= {"cells", "classes", "levels"}
    later = fs.release(farms, previous=leaky)
    assert not checked(later, farms, tmp_path / "b", previous=leaky)
    assert later.farms == leaky.farms and len(leaky.cells) / 2 < len(later.cells) < len(leaky.cells)
    groups = [*inside(later.cells, table), table["pigs"] >= later.sizes["from"].max()]
    groups += [inside(rows, table).any(axis=0) for _, rows in later.levels.groupby("area")]
    assert min(table["owner"][group].nunique() for group in groups) >= later.min_farms
    assert (table["pigs"] >= later.top_codes["pigs"]).sum() > 30
    assert same_numbers(fs.release(farms, previous=later), later)


@pytest.mark.parametrize("mixed", [3, 12])
def test_a_rare_mix_that_was_shown_is_not_shown_again(tmp_path, mixed):
    farms = specialists(mixed)
    farms.loc[: mixed - 1, ["cattle", "sheep"]] = 120
    leaky = dataclasses.replace(fs.release(farms.drop(columns="owner"), 3), min_farms=5)
    assert "subtraction" in checked(leaky, farms, tmp_path / "a")
    later = fs.release(farms, previous=leaky)
    assert later.sizes["farms"][later.sizes["from"] > 0].sum() - later.farms != mixed
    assert "subtraction" not in checked(later, farms, tmp_path / "b")


def test_a_leaky_release_of_format_1_is_followed_by_a_sound_one(tmp_path):
    leaks = Path(__file__).parents[2] / "compatibility" / "format-1-leaks"
    farms, later = pd.read_csv(leaks / "farms.csv"), fs.release(leaks / "farms.csv", previous=leaks / "release")
    assert not checked(later, farms, tmp_path / "later", previous=leaks / "release")
    assert min(len(farms[own].drop_duplicates(["x_km", "y_km"])) for own in inside(later.cells, farms)) >= 5
    assert not inside(later.cells, farms)[:, 59].any()  # the remote farm


@settings(max_examples=10)
@given(st.integers(0, 10_000), st.sampled_from([None, "eurostat"]), st.sampled_from([1, 0.95, 0.8]))
def test_any_later_edition_passes_and_may_overwrite_the_last(tmp_path_factory, seed, rules, share):
    table, random = register(200, seed, ("cattle", "sheep"), corner=EUROPE), np.random.default_rng(seed)
    first = fs.release(in_europe(table), rules=rules)
    table["owner"] = np.where(random.random(200) < 0.5, table["x_km"] // 4, -1 - table.index)
    farms = in_europe(table.sample(frac=share, random_state=seed))
    folder = fs.write_release(first, tmp_path_factory.mktemp("series") / "release")
    fs.write_release(fs.release(farms, previous=folder), folder, overwrite=True)
    assert fs.disclosure(folder, farms, previous=first).faults.empty


def test_overwriting_a_release_makes_its_next_edition(cli):
    for farms in (register(100), register(100)[1:]):
        farms.to_csv("farms.csv", index=False)
        ran = cli("release", "farms.csv", "-o", "my release", "--overwrite")
    later = fs.read_release("my release")
    assert later.edition == 2 and same_numbers(later, fs.release(register(100)))
    assert "disclosure 'my release' --farms farms.csv\n" in ran.out
    assert (
        "write to a new folder" in cli("release", "farms.csv", "-o", "my release", "--overwrite", "--min-farms", 9).err
    )


def test_a_release_is_not_overwritten_by_one_that_does_not_follow_it(tmp_path):
    farms, folder = register(100), tmp_path / "release"
    for _ in range(2):
        fs.write_release(fs.release(farms), folder, overwrite=True)
    with pytest.raises(fs.InputError, match="Make the new one with previous="):
        fs.write_release(fs.release(farms[1:]), folder, overwrite=True)
    assert fs.read_release(folder).farms == 100


def test_a_species_that_one_owner_keeps_is_not_shown_again():
    farms = specialists().assign(goats=lambda table: 40 * (table.index < 12))
    farms.loc[:11, "owner"] = "Goats Ltd"
    leaky = fs.release(farms.drop(columns="owner"))
    assert "goats" in leaky.species and fs.release(farms, previous=leaky).species == ["cattle", "sheep"]


def test_an_edition_that_showed_hidden_mixed_farms_in_steps_fails_and_is_mended(tmp_path):
    farms = specialists(mixed=12)
    first = fs.release(farms)
    leaky = fs.release(farms.drop(columns="owner"), previous=first)  # with 12 holders, they are not hidden
    assert "subtraction" in checked(leaky, farms, tmp_path / "a")
    assert fs.release(farms, previous=leaky).sizes.equals(first.sizes)


def test_a_closure_does_not_excuse_a_level_that_one_owner_dominated_with_any_herd_there():
    farms = register(300).assign(owner=lambda table: table["id"])
    cells = fs.release(farms).cells
    own = np.flatnonzero(inside(cells, farms)[cells["farms"].argmax()])
    farms.loc[own, "pigs"] = 10
    farms.loc[own[:8], "pigs"], farms.loc[own[:8], "owner"] = 5000, "Big Ltd"
    leaky, now = fs.release(farms.drop(columns="owner")), farms.drop(own[-1])
    for release, dominated in ((leaky, True), (fs.release(now, previous=leaky), False)):
        big = inside(release.levels, now)[:, now["owner"] == "Big Ltd"].any(axis=1)
        rows = release.levels[release.levels["area"].isin(release.levels["area"][big])]
        herds = now[inside(rows, now).any(axis=0)].groupby("owner")["pigs"].sum()
        assert (herds.nlargest(2).sum() >= 0.85 * herds.sum() > 0) == dominated
