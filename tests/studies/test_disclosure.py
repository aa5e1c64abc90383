"""Each check must pass what `release` writes, and fail a release with its fault."""

import dataclasses
import json
import sqlite3
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pytest

import farmspread as fs
from tests.registers import BOUNDS, EUROPE, changed, in_europe, inside, register

LEAKS = Path(__file__).parents[1] / "compatibility" / "format-1-leaks"
SPECIES = ("cattle", "sheep")


def failed(report):
    return set(report.checks["check"][report.checks["result"] == "fail"])


def at_fault(report, check):
    return report.faults[report.faults["check"] == check]


@pytest.mark.parametrize("options", [{}, {"rules": "eurostat"}, {"epsilon": 1, "extent": (4000, 3000, 4030, 3030)}])
@pytest.mark.parametrize("size", [25, 400])
def test_a_series_of_our_own_releases_passes(tmp_path, size, options):
    farms, previous = changed(register(size, 2, SPECIES, corner=EUROPE), 0, x_km=4300.0, cattle=90_000), None
    farms.loc[1:5, ["x_km", "y_km"]] = 4003.0, 3003.0
    for edition in range(3):
        own = in_europe(
            farms.assign(owner=farms.index // 1.2).sample(frac=0.9**edition, random_state=1), columns={"owner": "owner"}
        )
        folder = fs.write_release(fs.release(own, previous=previous, **options), tmp_path / str(edition))
        report = fs.disclosure(folder, own, previous=previous)
        assert report.passed and report.faults.empty and report.answer.startswith("Pass")
        previous = folder


def test_format_1_shows_its_leaks_and_the_cells_at_fault():
    farms, report = pd.read_csv(LEAKS / "farms.csv"), fs.disclosure(LEAKS / "release", LEAKS / "farms.csv")
    assert failed(report) == {"cells", "remote farms", "classes", "subtraction", "levels", "clustering"}
    assert np.flatnonzero(inside(at_fault(report, "cells"), farms)).tolist() == list(range(6))  # six at one site
    assert inside(at_fault(report, "remote farms"), farms)[:, 59].tolist() == [True]
    herds = pd.read_csv(LEAKS / "release" / "herds.csv")
    assert (farms["cattle"] == 0).sum() - herds["farms"][herds["cattle_below"] == 1].sum() == 4
    assert "places 4 of the farms with no cattle" in report.faults["detail"].str.cat()
    assert not report.passed and "withdraw" in report.answer


def test_a_private_release_of_format_1_shows_its_free_text():
    report = fs.disclosure(LEAKS / "private-release", LEAKS / "typed.csv")
    assert failed(report) == {"names"} and "hilltop" in report.faults["detail"].str.cat().lower()


def _edited(release, table, **columns):
    return dataclasses.replace(release, **{table: getattr(release, table).assign(**columns)})


def _closed_top(release):
    sizes = release.sizes.fillna({"below": 5000.0})
    return dataclasses.replace(release, sizes=sizes, herds=release.herds.fillna(5000.0))


EDITS = {
    "top-coding": _closed_top,
    "clustering": lambda release: _edited(release, "clustering", step_per_km2=0.001),
    "levels": lambda release: _edited(release, "levels", level_below=release.levels["level_from"] * 1.01),
    "eurostat": lambda release: _edited(release, "cells", grid_id="CRS3035RES1000mN0E0"),
}


@pytest.mark.parametrize("check", EDITS)
def test_a_planted_fault_fails_its_check_alone(tmp_path, check):
    farms = in_europe(register(400, species=SPECIES, corner=EUROPE))
    folder = fs.write_release(EDITS[check](fs.release(farms, rules="eurostat")), tmp_path / "release")
    assert failed(fs.disclosure(folder, farms)) == {check}


def test_owners_and_dominance_are_measured_on_the_register_given(tmp_path):
    farms = register(400).assign(owner=lambda table: table["id"])
    release = fs.release(farms)
    folder, first = fs.write_release(release, tmp_path / "release"), np.flatnonzero(inside(release.cells[:1], farms))
    report = fs.disclosure(folder, fs.read_farms(changed(farms, first, owner="X"), columns={"owner": "owner"}))
    assert at_fault(report, "cells")[BOUNDS].to_numpy().tolist() == release.cells[BOUNDS][:1].to_numpy().tolist()
    report = fs.disclosure(folder, changed(farms, first[1:], pigs=1))
    assert at_fault(report, "levels")["detail"].tolist() == [
        "Two holders have 85% or more of the herds behind a level."
    ]


def test_a_stray_file_or_column_fails(tmp_path):
    farms = register(60)
    folder = fs.write_release(fs.release(farms), tmp_path / "release")
    farms.to_csv(folder / "register.csv")
    pd.read_csv(folder / "cells.csv").assign(keeper="x").to_csv(folder / "cells.csv", index=False)
    details = at_fault(fs.disclosure(folder, farms), "files")["detail"]
    assert [one.split(" is no")[0] for one in details] == ["register.csv", "keeper in cells.csv"]


def _second_layer(folder, farms):
    points = geopandas.points_from_xy(farms["x_km"], farms["y_km"], crs="EPSG:3035")
    geopandas.GeoDataFrame(farms, geometry=points).to_file(folder / "cells.gpkg", layer="register")


def _in_database(script):
    def edit(folder, farms):
        database = sqlite3.connect(folder / "cells.gpkg")
        farms.to_sql("register", database)
        database.executescript(script)
        database.close()

    return edit


def _in_layer(edit):
    def rewrite(folder, farms):
        layer = edit(geopandas.read_file(folder / "cells.gpkg"))
        (folder / "cells.gpkg").unlink()
        layer.to_file(folder / "cells.gpkg")

    return rewrite


def _in_text(name, old, new):
    return lambda folder, farms: (folder / name).write_text((folder / name).read_text().replace(old, new, 1))


HIDDEN = {
    'The layer or table "register" in cells.gpkg': [_second_layer, _in_database("")],
    'The layer or table "hill"': [_in_database("CREATE VIEW hill AS SELECT 4003.217; DROP TABLE register; VACUUM")],
    '"extent" in release.json': [_in_text("release.json", '"extent": null', '"extent": [4003.2, 3001.7, 4004, 3002]')],
    "Deleted or appended data in cells.gpkg": [_in_database("DROP TABLE register")],
    'What differs from cells.csv in the table "cells" in cells.gpkg': [
        lambda folder, farms: (folder / "cells.gpkg").write_bytes(b""),
        _in_layer(lambda layer: layer.assign(keeper="Hill")),
        _in_layer(lambda layer: layer.assign(farms=layer["farms"] - 1)),
        _in_layer(lambda layer: layer.assign(geometry=layer.buffer(-100))),
    ],
    "What cannot be read as a GeoPackage in cells.gpkg": [lambda folder, farms: farms.to_csv(folder / "cells.gpkg")],
    '"source" in release.json': [_in_text("release.json", "{", '{"source": "Hill Farm",')],
    '"mode" in release.json': [_in_text("release.json", "{", '{"mode": "Hill Farm",')],
    '"files" in release.json': [_in_text("release.json", '"cells.csv"', '"cells.csv", "Hill Farm"')],
    '"sizes.pigs.largest" in release.json': [_in_text("release.json", '"from"', '"largest": 4321, "from"')],
    "Text beside the table in cells.csv": [_in_text("cells.csv", "x_min", "Left out: Hill Farm\nx_min")],
    "Hilltop in clustering.csv": [_in_text("clustering.csv", "weight", "weight,Hilltop")],
}


@pytest.mark.parametrize(("found", "hide"), [(found, one) for found, ways in HIDDEN.items() for one in ways])
def test_whatever_a_file_holds_beyond_the_release_fails(tmp_path, found, hide):
    farms = register(40, corner=EUROPE)
    folder = fs.write_release(fs.release(in_europe(farms)), tmp_path / "release")
    hide(folder, farms)
    report = fs.disclosure(folder, in_europe(farms))
    assert failed(report) == {"files"} and found in report.faults["detail"].str.cat()


def test_files_that_were_only_saved_again_pass(tmp_path):
    farms = in_europe(register(40, corner=EUROPE))
    folder = fs.write_release(fs.release(farms), tmp_path / "release")
    _in_layer(lambda layer: layer)(folder, None)
    pd.read_csv(folder / "cells.csv").to_csv(folder / "cells.csv", sep=";", index=False, lineterminator="\r\n")
    (folder / "release.json").write_text(json.dumps(json.loads((folder / "release.json").read_text()), sort_keys=True))
    assert fs.disclosure(folder, farms).passed


def test_nothing_else_is_written_into_a_release(tmp_path):
    farms = fs.read_farms(register(40, species=SPECIES))
    folder = fs.write_release(fs.release(farms), tmp_path / "release")
    report, before = fs.disclosure(folder, farms), sorted(folder.iterdir())
    for write in (
        lambda: report.save(folder / "checks" / "first"),
        lambda: report.save(folder, overwrite=True),
        lambda: fs.write_farms(farms, folder / "farms.csv"),
        lambda: fs.simulate(farms, checkpoint=folder / "unfinished"),
    ):
        with pytest.raises(fs.InputError, match="published whole"):
            write()
    assert sorted(folder.iterdir()) == before
    (folder / "check").mkdir()
    with pytest.raises(fs.InputError, match='holds "check", which would be published'):
        fs.write_release(fs.release(farms), folder, overwrite=True)


def test_the_exit_status_is_the_verdict(cli):
    register(40).to_csv("farms.csv", index=False)
    check = ("disclosure", "release", "--farms", "farms.csv", "--no-report", "--overwrite", "--quiet")
    assert cli("release", "farms.csv", "-o", "release").status == 0 and cli(*check) == (0, "", "")
    Path("release/notes.txt").write_text("Hill Farm")
    ran = cli(*check)
    assert ran.status == 1 and ran.err.startswith("Fail") and not fs.load("farmspread-disclosure").passed


def test_a_release_made_afresh_shows_a_closure_beside_the_last(tmp_path):
    farms = register(400)
    earlier, later = fs.release(farms), fs.write_release(fs.release(farms[1:]), tmp_path / "later")
    report = fs.disclosure(later, farms[1:], previous=earlier)
    assert failed(report) == {"previous"} and inside(at_fault(report, "previous"), farms)[:, 0].any()


def test_the_wrong_register_is_refused(tmp_path):
    with pytest.raises(fs.InputError, match="is not a release of"):
        fs.disclosure(fs.write_release(fs.release(register(60)), tmp_path / "r"), register(60, corner=(50, 0)))


def test_the_report_is_confidential_and_shows_users_text_as_text(cli, tmp_path, open_report):
    pd.read_csv(LEAKS / "farms.csv").replace({"F59": "<img src=x onerror=alert(1)>"}).to_csv("farms.csv", index=False)
    ran = cli("disclosure", LEAKS / "release", "--farms", "farms.csv", "-o", "check")
    assert ran.status == 1 and "fail  subtraction" in ran.out and "pass  counts" in ran.out
    for width in (1200, 390):
        text = open_report(tmp_path / "check" / "report.html", width).inner_text("body")
        assert "confidential" in text.lower() and "<img src=x" in text
