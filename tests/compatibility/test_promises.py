"""Programs and files from every release go on working. Never rewrite public.txt's lines or the files in format-1."""

import json
from pathlib import Path

import pandas as pd
import pytest

import farmspread as fs
from tests.compatibility.surface import pinned, surface

STORED = Path(__file__).with_name("format-1")
RESULTS = sorted(path.parent.name for path in STORED.glob("*/summary.json"))


def test_nothing_public_is_withdrawn_or_changed():
    assert not set(pinned()) - set(surface())


def test_all_that_is_public_is_pinned():
    assert not set(surface()) - set(pinned()), "If it is meant to be public: python -m tests.compatibility.surface"


def test_every_kind_of_result_is_stored():
    kinds = {getattr(fs, name) for name in fs.__all__ if name.endswith("Result")} - {fs.Result}
    assert {type(fs.load(STORED / name)) for name in RESULTS} == kinds


@pytest.mark.parametrize("name", RESULTS)
def test_a_stored_result_opens_whole_and_can_be_reported_again(name, tmp_path):
    written, result = json.loads((STORED / name / "summary.json").read_text()), fs.load(STORED / name)
    for table, about in written.pop("tables").items():
        assert len(result.tables[table]) == about["rows"]
        assert set(about["columns"]) <= set(result.tables[table])
    assert all(result.summary[key] == written[key] for key in written.keys() - {"files", "format"})
    assert result.scenario.kernel.height == written["scenario"]["kernel"]["height"]
    again = fs.load(result.save(tmp_path / "again"))
    assert again.answer == result.answer
    for table, frame in result.tables.items():
        pd.testing.assert_frame_equal(again.tables[table], frame)


@pytest.mark.parametrize(("name", "farms"), [("farms.csv", 40), ("cells.csv", 40), ("release", 40), ("ensemble", 40)])
def test_a_stored_landscape_simulates_with_the_stored_scenario(name, farms):
    result = fs.simulate(STORED / name, STORED / "scenario.toml", replicates=4, seed=1)
    assert result.summary["landscape"]["farms"] == farms
    assert result.scenario.control.ring_cull.radius_km == 1


def test_a_stored_private_release_opens():
    assert fs.read_release(STORED / "private-release").epsilon == pytest.approx(5)


def test_a_stored_fit_still_forecasts():
    forecast = fs.forecast(STORED / "farms.csv", cases=STORED / "cases.csv", fit=STORED / "fit", replicates=8, seed=1)
    assert forecast.scenario.kernel.height == fs.load(STORED / "fit").best["kernel.height"]
    assert set(fs.load(STORED / "forecast").risk) <= set(forecast.risk)


def test_new_results_keep_the_stored_columns_and_keys():
    farms, scenario, options = STORED / "farms.csv", STORED / "scenario.toml", {"replicates": 4, "seed": 1}
    made = {
        "simulate": fs.simulate(farms, scenario, events=True, **options),
        "optimise": fs.optimise(farms, scenario, vary={"control.ring_cull.radius_km": [0, 1]}, **options),
        "audit": fs.audit(farms, scenario, cell_km=4, include="grids", **options),
    }
    for name, result in made.items():
        stored = fs.load(STORED / name)
        assert set(stored.summary) <= set(result.summary)
        assert all(set(frame) <= set(result.tables[table]) for table, frame in stored.tables.items())
