import json

import pandas as pd
import pytest

import farmspread as fs
from tests.registers import EUROPE, in_europe, register

OPTIONS = [{}, {"rules": "eurostat"}, {"epsilon": 1, "extent": (4000, 3000, 4030, 3030)}]


@pytest.fixture
def farms():
    return in_europe(register(400, species=("cattle", "sheep"), corner=EUROPE))


@pytest.mark.parametrize("options", OPTIONS)
def test_a_release_reads_back_whole(tmp_path, farms, options):
    first = fs.write_release(fs.release(farms, **options), tmp_path / "first")
    again = fs.write_release(fs.read_release(first), tmp_path / "again")
    assert all(path.read_bytes() == (again / path.name).read_bytes() for path in first.iterdir())


@pytest.mark.parametrize(
    ("name", "edit", "message"),
    [
        ("cells.csv", lambda rows: rows[1:], r"herds\.csv, row"),
        ("cells.csv", lambda rows: pd.concat([rows, rows[:1]]), "the cell is there twice"),
        ("levels.csv", lambda rows: rows.assign(x_min=rows["x_min"] - 0.1), r"levels\.csv, row 2.*no such cell"),
        ("levels.csv", lambda rows: rows.assign(species="yak"), "no top code"),
        ("levels.csv", lambda rows: rows.assign(level_below=0), "out of order"),
        ("clustering.csv", lambda rows: rows.assign(step_per_km2=-1), "which no release has"),
    ],
)
def test_an_edited_release_is_refused(tmp_path, farms, name, edit, message):
    folder = fs.write_release(fs.release(farms), tmp_path / "release")
    edit(pd.read_csv(folder / name)).to_csv(folder / name, index=False)
    with pytest.raises(fs.InputError, match=message):
        fs.read_release(folder)


@pytest.mark.parametrize("name", ["levels.csv", "clustering.csv"])
def test_a_file_that_was_emptied_is_refused(tmp_path, farms, name):
    folder = fs.write_release(fs.release(farms), tmp_path / "release")
    (folder / name).write_bytes(b"")
    with pytest.raises(fs.InputError, match=f"{name} is empty"):
        fs.read_release(folder)


def test_a_later_format_asks_for_an_upgrade(tmp_path, farms):
    path = fs.write_release(fs.release(farms), tmp_path / "release") / "release.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format": 99}))
    with pytest.raises(fs.InputError, match="Upgrade"):
        fs.read_release(path.parent)
