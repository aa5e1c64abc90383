"""Releases of every format open, simulate, are checked, and can be followed. Never rewrite the stored ones."""

import json
from pathlib import Path

import pandas as pd
import pytest

import farmspread as fs

HERE = Path(__file__).parent
RELEASES = sorted(str(path.parent.relative_to(HERE)) for path in HERE.glob("*/*/release.json"))


@pytest.mark.parametrize("name", RELEASES)
def test_a_stored_release_opens_whole_and_is_written_again_in_its_own_format(name, tmp_path):
    again = fs.write_release(fs.read_release(HERE / name), tmp_path / "again")
    stored, written = (json.loads((one / "release.json").read_text()) for one in (HERE / name, again))
    assert written == stored
    for path in (HERE / name).glob("*.csv"):
        pd.testing.assert_frame_equal(pd.read_csv(again / path.name), pd.read_csv(path))


@pytest.mark.parametrize("name", [one for one in RELEASES if one != "format-1-leaks/private-release"])
def test_a_stored_release_simulates(name):
    farms = json.loads((HERE / name / "release.json").read_text())["farms"]
    assert fs.simulate(HERE / name, replicates=4, seed=1).summary["landscape"]["farms"] == farms


@pytest.mark.parametrize("name", ["format-1/release", "format-2/release", "format-2/eurostat-release"])
def test_a_stored_release_can_be_followed(name):
    earlier = fs.read_release(HERE / name)
    later = fs.release(fs.read_farms((HERE / name).with_name("farms.csv"), crs=earlier.crs), previous=HERE / name)
    assert (later.format, later.edition) == (2, 2)
    pd.testing.assert_frame_equal(later.cells, earlier.cells)


def test_a_stored_disclosure_report_opens_and_new_ones_keep_its_columns(tmp_path):
    stored = fs.load(HERE / "format-2/disclosure")
    assert stored.passed and fs.load(stored.save(tmp_path / "again")).answer == stored.answer
    made = fs.disclosure(HERE / "format-2/release", fs.read_farms(HERE / "format-2/farms.csv", crs="EPSG:3035"))
    assert set(stored.summary) <= set(made.summary)
    assert all(set(frame) <= set(made.tables[table]) for table, frame in stored.tables.items())
