import json

import geopandas
import pandas as pd
import pytest

import farmspread as fs
from farmspread.io.writing import write_table
from tests.small_worlds import scenario


def test_a_result_reads_back_whole_and_holds_no_path(tmp_path):
    ids = ["007", "NA", "=1+1", "<b>", 'say "x", y']
    rows = pd.DataFrame({"id": ids, "lon": [-3, -3.001, -3.002, -3.003, -3.004], "lat": 54, "cattle": 90, "sheep": 0})
    rows.to_csv(tmp_path / "farms.csv", index=False)
    result = fs.simulate(tmp_path / "farms.csv", replicates=20, seed=1, events=True)
    loaded = fs.load(result.save(tmp_path / "out", report=False))
    assert (loaded.summary, loaded.scenario) == (result.summary, result.scenario)
    for name, table in result.tables.items():
        pd.testing.assert_frame_equal(loaded.tables[name], table, check_exact=True)
    assert loaded.risk["id"].tolist() == geopandas.read_file(tmp_path / "out/risk.gpkg")["id"].tolist() == ids
    assert "'=1+1" in (tmp_path / "out/risk.csv").read_text()
    assert str(tmp_path) not in (tmp_path / "out/summary.json").read_text()


def test_a_damaged_or_newer_result_is_refused(tmp_path, county):
    folder = fs.simulate(county, replicates=5).save(tmp_path / "out", report=False)
    (folder / "runs.csv").write_text("".join((folder / "runs.csv").read_text().splitlines(True)[:3]))
    with pytest.raises(fs.InputError, match=r"runs\.csv"):
        fs.load(folder)
    (folder / "summary.json").write_text(json.dumps({"format": 99}))
    with pytest.raises(fs.InputError, match="Upgrade"):
        fs.load(folder)


def test_a_cells_file_alone_gives_the_same_model(tmp_path, county):
    path, chosen = fs.write_cells(fs.aggregate(county, 4), tmp_path / "cells.csv"), scenario(kernel__height=0.3)
    from_file, direct = (
        fs.simulate(path, chosen, replicates=50, seed=1),
        fs.simulate(county, chosen, cell_km=4, replicates=50, seed=1),
    )
    assert from_file.risk["reproduction_number"].to_numpy() == pytest.approx(
        direct.risk["reproduction_number"], rel=1e-6
    )
    assert not from_file.notes
    with pytest.warns(fs.InputWarning, match="cattle_pow_0.3"):
        fs.simulate(path, scenario(species__cattle__susceptibility_power=0.3), replicates=1)


def test_a_table_that_starts_with_an_empty_part_is_written_with_no_stray_memory(tmp_path):
    parts = [pd.DataFrame({"farms": [5] * rows, "species": pd.array(["pigs"] * rows, "str")}) for rows in (0, 2)]
    write_table(pd.concat(parts, ignore_index=True).astype({"farms": int}), tmp_path / "table.csv")
    assert (tmp_path / "table.csv").read_bytes() == b"farms,species\n5,pigs\n5,pigs\n"
