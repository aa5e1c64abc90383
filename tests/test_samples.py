"""What `farmspread example` writes."""

import shutil

import pandas as pd

import farmspread as fs


def test_every_poultry_case_held_birds_when_it_was_reported(samples):
    cases, batches = (pd.read_csv(samples / "poultry" / f"{name}.csv") for name in ("cases", "stocking"))
    cases = cases[cases["reported"] < cases["culled"].fillna("9999")]
    both = cases.merge(batches.fillna({"end": "9999"}), on="id")
    assert len(cases) > 40
    assert set(both["id"][(both["start"] <= both["reported"]) & (both["reported"] <= both["end"])]) == set(cases["id"])


def test_writing_them_again_gives_the_same_files_and_keeps_the_users(samples, tmp_path):
    folder = shutil.copytree(samples, tmp_path / "again")
    (folder / "poultry" / "mine.toml").write_text("max_days = 9")
    (folder / "poultry" / "cases.csv").write_text("changed")
    fs.example(folder, overwrite=True)
    assert (folder / "poultry" / "mine.toml").read_text() == "max_days = 9"
    for sample in (samples / "poultry").iterdir():
        assert (folder / "poultry" / sample.name).read_bytes() == sample.read_bytes()
