"""Tables laid out by other people, each with the values that a reader of the file would find."""

import datetime
import re
import shlex
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import farmspread as fs
from farmspread.io.cases import read_cases
from farmspread.io.census import read_census
from farmspread.io.farms import read_farms
from farmspread.io.movements import read_movements
from farmspread.model.census import TOTAL
from farmspread.model.messages import InputError, InputWarning

CASES = Path(__file__).parents[1] / "cases"


def heads(farms):
    return {name: herd.sum() for name, herd in farms.herds.items() if herd.any()}


def dates(cases, event):
    days = getattr(cases, event)
    return [str(cases.first_date + datetime.timedelta(day)) for day in days[np.isfinite(days)]]


def totals(census, column):
    return census.counts[census.counts["low"] == TOTAL].groupby("species")[column].sum().to_dict()


@pytest.mark.parametrize(
    ("case", "right"),
    [
        ("part-of-species-dropped/farms.csv", {"cattle": 1260, "sheep": 55}),
        ("flag-beats-size/farms.csv", {"cattle": 420, "sheep": 900}),
        ("kml-empty-id/farms.kml", {"cattle": 60}),
        ("one-cell-coordinates/farms.csv", {"poultry": 52000}),
    ],
)
def test_every_animal_is_counted(case, right):
    assert heads(read_farms(CASES / case)) == right


def test_kinds_of_bird_are_poultry():
    with pytest.warns(InputWarning, match="null"):
        birds = read_farms(CASES / "poultry-types/farms.csv").herds["poultry"]
    assert (birds.sum(), (birds > 0).sum()) == (150500, 4)


def test_a_serial_number_is_no_herd(cli):
    shown = cli("inspect", CASES / "row-number-as-herd-size/farms.csv")
    assert '"n"' in shown.out + shown.err
    assert "total poultry" not in shown.out


def test_ids_come_from_the_column_that_has_them():
    assert list(read_farms(CASES / "wrong-id-column/farms.csv").ids) == ["00AB1CD", "00AB2CD", "00AB3CD"]
    assert list(read_farms(CASES / "kml-empty-id/farms.kml").ids) == ["F1", "F2", "F3"]


def test_the_remedy_for_repeated_ids_keeps_every_farm(cli):
    path = CASES / "wrong-id-column/zeros.csv"
    refused = cli("inspect", path)
    assert refused.status != 0
    remedy = re.search(r"--column\s+id=\w+", refused.err)[0]
    assert re.search(r"30 head on 2 farms", cli("inspect", path, *shlex.split(remedy)).out)


def test_a_register_with_only_cattle_runs_with_a_note(cli):
    ran = cli("simulate", CASES / "cattle-only/farms.csv", "-n", "5", "--no-report")
    assert ran.status == 0, ran.err
    assert "sheep" in ran.err


def test_what_is_made_from_a_register_with_only_cattle_keeps_the_note(cli):
    path, note = CASES / "cattle-only/farms.csv", "has no sheep, which the scenario names"
    assert note in cli("aggregate", path, "--cell-km", "5").err
    pd.read_csv("cells.csv").filter(regex="^(?!sheep)").to_csv("cattle.csv", index=False)
    assert cli("synthesise", "degraded", path, "--how", "shuffle", "--landscapes", "2").status == 0
    for made in ("cattle.csv", "ensemble"):
        ran = cli("simulate", made, "-n", "4", "--no-report", "--overwrite")
        assert ran.status == 0 and note in ran.err, ran.err


@pytest.mark.parametrize(
    "command",
    [
        "aggregate z.csv --cell-km 5 -o out.csv",
        "release z.csv -o out",
        "synthesise degraded z.csv --how shuffle -o out.csv",
        "synthesise clustered --farms 300 --ratio 2 --seed 1 --herds z.csv -o out.csv",
    ],
)
def test_a_command_that_passes_herds_on_names_the_counts_that_it_leaves(cli, samples, command):
    register = pd.read_csv(samples / "farms.csv").head(600)
    register.rename(columns={"sheep": "zq"}).to_csv("z.csv", index=False)
    said = cli(*command.split()).err
    assert '"zq", which may count animals' in said
    naming, ignoring = re.findall(r"'#\w+=\w+'", said.replace("SPECIES", "sheep"))
    for remedy in (ignoring, naming):
        ran = cli(*shlex.split(command.replace("z.csv", f"z.csv{remedy}")), "--overwrite")
        assert ran.status == 0 and "may count animals" not in ran.err, ran.err
    if command.endswith(".csv"):
        sheep = pd.read_csv("out.csv")["sheep"].sum()
        assert sheep > 0 if "clustered" in command else sheep == register["sheep"].sum()


def test_a_lacking_species_is_refused_if_a_column_might_hold_it(cli):
    Path("farms.csv").write_text("id,x_km,y_km,cattle,zq\na,0,1,50,310\nb,1,1,60,0\nc,2,1,70,1250\n")
    refused = cli("simulate", "farms.csv", "-n", "5", "--no-report")
    assert refused.status != 0
    assert "zq" in refused.err
    assert cli("simulate", "farms.csv#sheep=zq", "-n", "5", "--no-report").status == 0
    assert heads(read_farms("farms.csv#sheep=zq")) == {"cattle": 180, "sheep": 1560}


def test_a_cull_is_dated_by_its_end():
    assert dates(read_cases(CASES / "cull-dates-dropped/cases.csv"), "culled") == ["2031-01-19", "2031-01-23"]


def test_line_lists_with_other_headers():
    folder = CASES / "case-headers"
    with pytest.warns(InputWarning, match="observationDate"):
        assert dates(read_cases(folder / "reports.csv"), "reported") == ["2031-03-16", "2031-03-21"]
    assert dates(read_cases(folder / "culls.csv"), "culled") == ["2031-03-03"]
    never, unnamed = read_cases(folder / "never.csv"), read_cases(folder / "noid.csv")
    assert list(never.infected[np.isfinite(never.infected)]) == [2, 3]
    assert (list(unnamed.ids), list(unnamed.reported)) == (["1", "2"], [28, 33])


def test_a_farm_may_be_confirmed_after_its_cull():
    cases = read_cases(CASES / "positive-after-cull/cases.csv")
    assert (dates(cases, "reported")[1], dates(cases, "culled")[1]) == ("2031-03-12", "2031-03-06")


def test_roles_are_named_in_the_name_or_a_mapping(tmp_path):
    path = tmp_path / "cases.csv"
    path.write_text("k,p,q\na,2031-03-01,2031-03-04\n")
    by_name = read_cases(f"{path}#id=k#reported=p#culled=q")
    for cases in (by_name, read_cases(path, columns={"id": "k", "reported": "p", "culled": "q"})):
        assert (dates(cases, "reported"), dates(cases, "culled")) == (["2031-03-01"], ["2031-03-04"])
    for wrong in ("#from=k", "#sheet=2", "#reported=absent"):
        with pytest.raises(InputError):
            read_cases(f"{path}#id=k#culled=q{wrong}")


def test_a_planned_cull_has_not_happened(tmp_path):
    (tmp_path / "cases.csv").write_text("id,reported\na,2031-03-01\n")
    (tmp_path / "culls.csv").write_text("id,cull_status,cull_end\nb,completed,2031-03-02\nc,planned,2031-04-20\n")
    cases = read_cases(tmp_path / "cases.csv", culls=tmp_path / "culls.csv")
    assert (dates(cases, "culled"), dates(cases, "planned")) == (["2031-03-02"], ["2031-04-20"])


def test_a_suspicion_is_no_report_unless_there_are_no_reports(tmp_path):
    path = tmp_path / "cases.csv"
    path.write_text("id,date_suspicious,date_confirmed\na,2031-03-01,2031-03-04\nb,2031-03-05,\n")
    cases = read_cases(path)
    assert (dates(cases, "suspected"), dates(cases, "reported")) == (["2031-03-01", "2031-03-05"], ["2031-03-04"])
    with pytest.warns(InputWarning, match="those of suspicion stand for them"):
        assert dates(read_cases(f"{path}#ignore=date_confirmed"), "reported") == ["2031-03-01", "2031-03-05"]


def test_every_file_of_a_line_list_reaches_the_forecast(cli):
    Path("farms.csv").write_text("id,x_km,y_km,cattle,sheep\na,0,1,50,9\nb,1,1,60,0\nc,2,1,70,5\nd,3,1,70,5\n")
    Path("one.csv").write_text("id,infected\na,2031-03-01\n")
    Path("two.csv").write_text("id,infected\nb,2031-03-08\n")
    Path("culls.csv").write_text("id,culled\nc,2031-03-07\n")
    files = "--cases", "one.csv", "--cases", "two.csv", "--culls", "culls.csv"
    ran = cli("forecast", "farms.csv", *files, "-n", "5", "-o", "out", "--no-report")
    assert ran.status == 0 and "more than once" not in ran.err, ran.err
    assert fs.load("out").risk.set_index("id")["status"][["a", "b", "c"]].tolist() == ["case", "case", "culled"]


@pytest.mark.parametrize(
    ("command", "option", "first", "last"),
    [
        (("simulate", "-n", "2"), "--movements", "gone.csv", "moves.csv"),
        (("simulate", "-n", "2"), "--scenario", "tildesley2010", "werkman2016"),
        (("synthesise", "degraded", "--how", "shuffle"), "--seed", "1", "2"),
    ],
)
def test_an_option_given_twice_loses_nothing_unsaid(cli, samples, command, option, first, last):
    ids = read_farms(samples / "farms.csv").ids
    Path("moves.csv").write_text(f"from,to,per_day\n{ids[0]},{ids[1]},0.1\n")
    given = *command, samples / "farms.csv", "--quiet", "--quiet", "--overwrite", "-o", "out.csv"
    twice = cli(*given, option, first, f"{option}={last}")
    assert twice.status == 0, twice.err
    assert f"{option} is given more than once, and only the last is used: {last}." in twice.err
    assert "more than once" not in cli(*given, option, last).err


def test_the_remedy_for_a_species_named_twice_counts_both_columns(cli):
    Path("farms.csv").write_text("id,x_km,y_km,a,b\nf,0,1,50,310\ng,1,1,60,0\n")
    twice = cli("inspect", "farms.csv", "--column", "cattle=a", "--column", "cattle=b")
    remedy = re.search(r"with (--column \S+)\.", twice.err)[1]
    assert "420 head on 2 farms" in cli("inspect", "farms.csv", *shlex.split(remedy)).out
    assert "is used: a. Give it once." in cli("inspect", "farms.csv", "--column", "id=b", "--column", "id=a").err


@pytest.mark.parametrize("header", ["cattle_pow_0.41", "Cattle Pow 0.41", "cattle.pow.0.41"])
def test_a_sum_of_powers_is_no_species(header):
    cell = {"x_min": 0, "y_min": 0, "x_max": 5, "y_max": 5, "farms": 2, "cattle": 110, header: 10.3}
    cells = fs.read_cells(pd.DataFrame([cell]))
    assert (list(cells.herds), list(cells.powers["cattle", 0.41])) == (["cattle"], [10.3])


def test_an_empty_column_of_counts_has_no_total(cli):
    Path("counts.csv").write_text("date,reported,culled\n2031-03-01,2,\n2031-03-02,5,\n")
    assert re.search(r"total reported: +5\s+total culled: +none given", cli("inspect", "counts.csv").out)


def test_a_clean_file_is_quiet(tmp_path):
    (tmp_path / "cases.csv").write_text("id,reported,culled\na,2031-03-01,2031-03-03\n")
    with warnings.catch_warnings():
        warnings.simplefilter("error", InputWarning)
        assert len(read_cases(tmp_path / "cases.csv")) == 1
        assert heads(read_farms(CASES / "cull-dates-dropped/farms.csv"))["cattle"] > 0


@pytest.mark.parametrize("name", "abcd")
def test_movements_with_other_headers(name):
    assert len(read_movements(CASES / f"movement-headers/{name}.csv")) == 3


def test_a_row_for_each_animal_is_one_movement():
    with pytest.warns(InputWarning):
        assert list(read_movements(CASES / "animal-rows-as-movements/thirty.csv").days) == [7]


def test_the_parts_of_a_species_in_a_census_are_added():
    found = totals(read_census(CASES / "census-parts-dropped/census.csv"), "head")
    assert (found["cattle"], found["sheep"]) == (3710, 1600)


def test_a_count_of_farms_is_no_region(tmp_path):
    (tmp_path / "census.csv").write_text("farms,cattle,zone\n20,1200,Upper\n30,1800,Lower\n")
    with pytest.raises(InputError, match="no column region"):
        read_census(tmp_path / "census.csv")
    assert totals(read_census(tmp_path / "census.csv", columns={"region": "zone"}), "head")["cattle"] == 3000


def test_the_remedy_for_a_species_found_in_part_counts_it_all(cli):
    Path("farms.csv").write_text("id,x_km,y_km,Cattle Dair,Cattle Beef\nA,0,1,800,0\nB,1,1,0,300\nC,2,1,120,40\n")
    adding, ignoring = re.findall(r"--column '([^']+)'", cli("inspect", "farms.csv").err)
    for remedy, total in ((adding, "1,260 head"), (ignoring, "340 head")):
        again = cli("inspect", "farms.csv", "--column", remedy)
        assert total in again.out and not again.err


def test_marks_of_suppression():
    assert (read_census(CASES / "census-suppression-marks/census.csv").counts["head"] < 0).sum() == 2


def test_quick_stats_from_its_api():
    census = read_census(CASES / "quickstats-api/api.csv")
    assert (totals(census, "farms")["cattle"], totals(census, "head")["cattle"]) == (15, 1500)


@pytest.mark.parametrize(
    ("case", "options", "right"),
    [
        ("state-named-like-county", ["--select", "Arden"], (30, 1400)),
        ("quickstats-several-items", ["--species", "layers"], (10, 600)),
    ],
)
def test_a_census_is_drawn_for_what_was_chosen(cli, case, options, right):
    folder = CASES / case
    made = cli(
        "synthesise", "census", "--census", folder / "census.csv", "--regions", folder / "counties.geojson", *options
    )
    assert made.status == 0, made.err
    farms = read_farms("farms.csv")
    assert (len(farms), sum(heads(farms).values())) == right


def test_the_tables_of_jolly_island(real_data):
    folder = real_data / "jolly-island"
    farms = read_farms(folder / "population.csv")
    assert (len(farms), heads(farms)) == (9160, {"poultry": 78843173})
    cases = read_cases(folder / "cases.csv", culls=folder / "prev_culls.csv")
    assert (len(dates(cases, "reported")), len(dates(read_cases(folder / "cases.csv"), "culled"))) == (103, 51)
    assert len(dates(read_cases(folder / "prev_culls.csv"), "culled")) == 11
    assert len(read_movements(folder / "movement.csv")) == 7187
    assert len(fs.read_stocking(folder / "activity.csv")) == 23969
