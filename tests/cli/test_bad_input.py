import shlex
import subprocess
import sys
from pathlib import Path

import pytest

GOOD = "id,x_km,y_km,cattle,sheep\na,0,0,10,0\nb,0.5,0,20,5\nc,1,1,0,50\n"
RING = "--vary control.ring_cull.radius_km"


def assert_refused(ran, *words):
    assert ran.status == 2
    assert ran.err.count("Error:") == 1 and "Traceback" not in ran.err
    assert [word for word in words if word not in ran.err] == [], ran.err
    assert not Path("out").exists() and not Path("out.unfinished").exists()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (GOOD.replace("y_km", "height"), ["no column for y", "--column y="]),
        (GOOD.replace("sheep", "acres"), ["sheep", "--column sheep="]),
        (GOOD.replace("20", "12o"), ["farms.csv, row 3", '"12o"', "not a number"]),
        (GOOD.replace("20", "-20"), ["row 3", "below zero"]),
        (GOOD.replace("c,", "a,"), ["row 4", "row 2", "duplicate"]),
        (GOOD.replace("b,0.5", "b,"), ["row 3", "x_km"]),
        (GOOD.splitlines()[0], ["no rows"]),
        ("", ["no rows"]),
        (GOOD.replace("_km", ""), ["unclear", "--units"]),
        ("id,lon,lat,cattle,sheep\na,-33,151,1,1\n", ["row 2", "swapped"]),
    ],
)
def test_a_bad_file_is_named_with_its_place_and_remedy(cli, text, words):
    Path("farms.csv").write_text(text)
    assert_refused(cli("simulate", "farms.csv", "-o", "out"), *words)


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("simulate --set kernel.hieght=1", ["kernel.height?"]),
        ("simulate --set seeding.ids=z", ['"z"', "farms.csv"]),
        ("simulate -s tildesley", ["tildesley201"]),
        ("simulate --set control.vaccination.efficacy=1.1", ["at most 1"]),
        ("simulate --set control.vaccination={radius_km=2,inner_radius_km=3}", ["inner_radius_km"]),
        ("simulate -n 0", ["replicates"]),
        ("simulate --cell-km 0", ["cell size"]),
        ("simulate --roads none.pbf", ["no file"]),
        (f"optimise {RING}=3:1:1", ["empty"]),
        (f"optimise {RING}=-1,2", ["at least 0"]),
        (f"optimise {RING}=0,1 --objective price", ["cost"]),
        (f"optimise {RING}=0,1 --until 3", ["--cases"]),
        ("release", ["lower --min-farms"]),
        ("release --epsilon 1", ["--extent"]),
        ("audit --include grid", ["grids?"]),
        ("audit --index-farm z", ['"z"']),
        ("fit", ["--cases", "--counts"]),
        ("synthesise degraded --how shufle --landscapes 2", ["shuffle?"]),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(cli, command, words):
    Path("farms.csv").write_text(GOOD)
    assert_refused(cli(*shlex.split(command), "farms.csv", "-o", "out"), *words)


@pytest.mark.parametrize(
    ("option", "text", "words"),
    [
        ("--cases", "id,reported\na,1\nz,2\n", ["row 3", '"z"']),
        ("--cases", "id,infected,culled\na,1,12\nb,9,4\n", ["row 3", "culled", "before"]),
        ("--cases", "id,reported\na,01/02/2001\nb,03/02/2001\n", ["row 2", "day-first or month-first"]),
        ("--counts", "day,reported\n1,3\n2,5\n3,4\n", ["row 4", "cannot fall"]),
    ],
)
def test_bad_outbreak_data_are_refused_with_the_row(cli, option, text, words):
    Path("farms.csv").write_text(GOOD)
    Path("data.csv").write_text(text)
    assert_refused(cli("fit", "farms.csv", option, "data.csv", "-o", "out"), *words)


def test_an_existing_folder_is_never_overwritten_unasked(cli):
    Path("farms.csv").write_text(GOOD)
    assert cli("simulate", "farms.csv", "-n", 3, "--no-report", "-o", "first").status == 0
    before = Path("first/runs.csv").read_text()
    assert_refused(cli("simulate", "farms.csv", "-o", "first"), "--overwrite")
    assert Path("first/runs.csv").read_text() == before


def test_ignored_species_and_unknown_movements_are_named_even_when_quiet(cli):
    Path("farms.csv").write_text("id,x_km,y_km,cattle,sheep,pigs\na,0,0,1,1,9\nb,1,1,1,1,0\n")
    Path("moves.csv").write_text("from,to,date\na,b,2030-01-01\na,market,2030-01-02\n")
    ran = cli("simulate", "farms.csv", "--movements", "moves.csv", "-n", 3, "--no-report", "--quiet")
    assert (ran.status, ran.out) == (0, "")
    assert '"pigs"' in ran.err and "1 of the 2 rows" in ran.err and '"market"' in ran.err


def test_help_imports_nothing_heavy():
    code = "import sys; from farmspread.cli.main import run; run(['--help']); print(*sys.modules)"
    output = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert "forecast" in output
    assert not {"numpy", "pandas", "numba", "pydantic"} & set(output.split())
