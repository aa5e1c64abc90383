"""Varying and setting a change's trigger and values."""

import datetime

import numpy as np
import pandas as pd
import pytest

import farmspread as fs
from tests.small_worlds import farms_at, plain_scenario

# Farm a is reported on day 9, the 10th of January. If the change has come by then, its ring takes b, and c at 4 km.
FARMS = farms_at(0, 2, 4)
CHANGE = {"after_reports": 1, "set": {"control.ring_cull.radius_km": 3}}
RINGS = plain_scenario(0, start_date="2031-01-01", changes={"rings": CHANGE})
DATE, RADIUS = "changes.rings.date", "changes.rings.set.control.ring_cull.radius_km"
DATES = {"2031-01-08": 2, "2031-01-10": 2, "2031-01-12": 1}


def optimised(vary):
    return fs.optimise(FARMS, RINGS, vary=vary, replicates=2, seed=1, jobs=1)


@pytest.mark.parametrize(
    ("key", "values", "impacts"),
    [
        ("changes.rings.day", "8:10:1", {8: 2, 9: 2, 10: 1}),
        ("changes.rings.after_reports", "1,2", {1: 2, 2: 1}),
        ("changes.rings.delay_days", [0, 1], {0: 2, 1: 1}),
        (RADIUS, "1:5:2", {1: 1, 3: 2, 5: 3}),
        ('changes.rings.set."control.ring_cull.radius_km"', [1, 5], {1: 1, 5: 3}),
        ("changes.rings.set.control.culling.enabled", "true,false", {False: 1, True: 2}),
        ("changes.rings.set.control.ring_cull.farms_per_day", "1,inf", {1: 2, np.inf: 2}),
        (DATE, "2031-01-08:2031-01-13:2", DATES),
        (DATE, "2031-01-12, 2031-01-08, 2031-01-10", DATES),
        (DATE, [datetime.date(2031, 1, 12), "2031-01-10", datetime.date(2031, 1, 8), "2031-01-08"], DATES),
        (DATE, pd.date_range("2031-01-08", periods=3, freq="2D"), DATES),
        (DATE, np.array(list(DATES), "datetime64[ns]"), DATES),
    ],
)
def test_a_trigger_or_a_value_is_varied_and_the_result_is_saved(key, values, impacts, tmp_path):
    result = optimised({key: values})
    assert list(zip(result.curve[key], result.curve["mean"], strict=True)) == list(impacts.items())
    loaded = fs.load(result.save(tmp_path / "out"))
    pd.testing.assert_frame_equal(loaded.curve, result.curve)
    assert (loaded.best, loaded.answer) == (result.best, result.answer)
    best = RINGS.with_settings(loaded.best)
    assert loaded.best_scenario == fs.read_scenario(tmp_path / "out" / "scenario.toml") == best
    assert loaded.plot_curve().data


def test_dates_and_values_are_varied_together_and_drawn(tmp_path, open_report):
    with pytest.warns(fs.InputWarning, match=f"The best {DATE}, 2031-01-08, lies at the edge"):
        result = optimised({DATE: "2031-01-08:2031-01-12:4", RADIUS: [1, 3, 5]})
    assert result.curve["mean"].tolist() == [1, 2, 3, 1, 1, 1]
    assert "2031" in open_report(fs.load(result.save(tmp_path / "a")).save(tmp_path / "b") / "report.html").content()


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        ({DATE: "2031-01-08:2031-01-12:0.5"}, "Write it as 2031-01-10:2031-01-31:7, with the step in whole days"),
        ({DATE: "0:6:2"}, "Write it as 2031-01-10:2031-01-31:7"),
        ({DATE: "2031-01-12:2031-01-08:1"}, "is empty"),
        ({DATE: "2031-01-08,2031-02-30"}, "2031-02-30.*not a date"),
        ({DATE: [3, 4]}, "not a date"),
        ({"changes.rings.day": [datetime.date(2031, 1, 8)]}, "changes.rings.day is .*Give a number"),
        ({"changes.ring.day": "1,2"}, "no change called .ring.*rings"),
        ({"changes.rings.day": "1,2", DATE: "2031-01-08"}, "a change has one trigger"),
        ({"changes.rings.day": "1,2", "changes.rings.delay_days": "1,2"}, "delay_days goes with after_reports"),
        ({RADIUS: "-1,1"}, "In changes.rings.set: control.ring_cull.radius_km is -1"),
        ({"changes.rings.set.kernel.scale_km": "1,2"}, "kernel.scale_km cannot change"),
    ],
)
def test_a_wrong_range_is_explained(vary, words):
    with pytest.raises(fs.InputError, match=words):
        optimised(vary)


@pytest.fixture
def files(tmp_path):
    FARMS.to_frame().to_csv(tmp_path / "farms.csv", index=False)
    (tmp_path / "rings.toml").write_text(RINGS.to_toml())
    return "farms.csv", "-s", "rings.toml", "-n", 2, "-o", "out"


@pytest.mark.parametrize(
    ("assignments", "impact"),
    [
        (["changes.rings.day=10"], 1),
        ([f"{DATE}=2031-01-11"], 1),
        ([f'{DATE}="2031-01-10"', f"{RADIUS}=5"], 3),
        (["changes.rings.after_reports=2"], 1),
        (["changes.rings.delay_days=1"], 1),
        (["changes.later.day=10", "changes.later.set.control.ring_cull.radius_km=5"], 2),
    ],
)
def test_the_command_line_sets_a_trigger_or_a_value(cli, files, assignments, impact):
    ran = cli("simulate", *files, "--no-report", *(word for one in assignments for word in ("--set", one)))
    assert ran.status == 0, ran.err
    assert fs.load("out").runs["impact"].tolist() == [impact] * 2


def test_the_command_line_varies_a_date(cli, files):
    ran = cli("optimise", *files, "--vary", f"{DATE}=2031-01-08:2031-01-12:2")
    assert ran.status == 0, ran.err
    assert fs.load("out").best == {DATE: "2031-01-12"}
