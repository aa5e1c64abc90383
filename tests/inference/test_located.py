"""Located cases among synthetic farms."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import farmspread as fs
from farmspread.inference.hindsight import Records
from farmspread.inference.placing import place_cases
from farmspread.inference.recorded import recorded_by
from farmspread.model.geography import from_map
from tests.small_worlds import farms_at, line_list, plain_scenario, scenario

HEIGHT = "kernel.height"
TRUE = scenario("tildesley2012", control__dangerous_contacts__enabled=False, kernel__height=0.5, max_days=45)
CHOSEN = TRUE.with_settings({"max_days": float("inf")})
BY_HEAD = {"susceptibility": 1, "susceptibility_power": 1, "transmissibility": 1, "transmissibility_power": 0}


def scattered(seed, **more):
    return fs.synthesise_clustered(900, 30, 1, seed=seed, **more)


@pytest.fixture(scope="module")
def world():
    """The true farms lie at random, as the synthetic ones do."""
    farms = scattered(1)
    seen = line_list(farms, TRUE, 60)[["reported", "culled"]].dropna(subset="reported").reset_index()
    located = seen.merge(farms.to_frame()[["id", "x_km", "y_km"]]).assign(id=lambda table: "case " + table["id"])
    return farms, scattered(2, landscapes=3), seen, located


@pytest.fixture(scope="module")
def fitted(world):
    return fs.fit(
        world[1], CHOSEN, cases=world[3], until=35, estimate=HEIGHT, drift=False, background=False, draws=120, seed=1
    )


def test_cases_replace_nearby_farms_and_later_cases_play_no_part(world):
    _, ensemble, _, located = world
    known = located[located["reported"] <= 30]
    placed, hindsight = (
        place_cases(ensemble, fs.read_cases(one), CHOSEN, 30, 1).landscape for one in (known[::-1], located)
    )
    for before, after, again in zip(ensemble.members, placed.members, hindsight.members, strict=True):
        pd.testing.assert_frame_equal(*(one.to_frame().sort_values("id", ignore_index=True) for one in (after, again)))
        assert len(after) == len(before) and after.herds["cattle"].sum() == before.herds["cattle"].sum()
        assert after.x_km[after.find(known["id"])].tolist() == known["x_km"].tolist()
        gone = ~np.isin(before.x_km, after.x_km)
        gaps = np.hypot(*(getattr(before, one)[gone, None] - known[one].to_numpy() for one in ("x_km", "y_km")))
        assert gone.sum() == len(known) and gaps.min(axis=1).max() < 4


def test_a_case_takes_a_farm_by_its_susceptibility():
    farms, cases = farms_at(0, 1, 2, 3, cattle=[0, 1, 3, 0]), pd.DataFrame({"x_km": [0], "y_km": 0, "reported": 0})
    chosen = plain_scenario(1, species={"cattle": BY_HEAD})
    members = place_cases(fs.Ensemble((farms,) * 400), fs.read_cases(cases), chosen, None, 1).landscape.members
    assert np.bincount([int(one.herds["cattle"][0]) for one in members]) / 400 == pytest.approx(
        [0, 0.25, 0, 0.75], abs=0.07
    )


def test_the_pooled_fit_agrees_with_that_on_the_register(world, fitted):
    on_register = fs.fit(
        world[0], CHOSEN, cases=world[2], until=35, estimate=HEIGHT, drift=False, background=False, draws=120, seed=1
    )
    own, true = (one.summary.estimates[HEIGHT] for one in (fitted, on_register))
    assert own.q05 < true.q50 < own.q95 and 0.8 < (own.sd / own.mean) / (true.sd / true.mean) < 2.5


def test_pooling_keeps_the_doubt_between_landscapes(world):
    """With herds 30 times as large, the same outbreak needs a far lower kernel."""
    plain = world[1].members[0]
    large = fs.Farms(plain.ids, plain.x_km, plain.y_km, {name: 30 * one for name, one in plain.herds.items()})
    result = fs.fit(
        fs.Ensemble((plain, large)),
        CHOSEN,
        cases=world[3],
        until=30,
        estimate=HEIGHT,
        drift=False,
        background=False,
        draws=40,
        seed=1,
    )
    estimate = result.summary.estimates[HEIGHT]
    assert estimate.q75 / estimate.q25 > 8 and result.summary.share_between_landscapes[HEIGHT] > 0.9
    ahead = fs.forecast(
        fs.Ensemble((plain, large)), cases=world[3], until=30, fit=result, horizon_days=14, replicates=400, seed=2
    )
    first, second = ahead.runs.groupby("landscape")["infected_14_days"].mean()
    assert 0.5 < first / second < 2  # as it would not be, if one landscape ran on the other's draws


def test_risk_is_by_area_and_adds_up_to_the_forecast(world, fitted, tmp_path, open_report):
    result = fs.forecast(world[1], cases=world[3], until=35, fit=fitted, horizon_days=14, replicates=300, seed=2)
    risk, summary = result.risk, result.summary
    assert "id" not in risk and risk["cases"].sum() == summary.cases
    assert risk["farms"].sum() == pytest.approx(900 - summary.cases)
    assert risk["expected_undetected"].sum() == pytest.approx(summary.undetected.mean, rel=0.1)
    new = risk["expected_infected_14_days"].sum() - risk["expected_undetected"].sum()
    assert new == pytest.approx(summary.outcomes["infected_14_days"].mean)
    later = world[3].query("reported > 35")
    inside = [
        risk.query(f"x_min <= {x} < x_max and y_min <= {y} < y_max")["rank"].item()
        for x, y in later[["x_km", "y_km"]].to_numpy()
    ]
    assert np.median(inside) < len(risk) / 4
    text = open_report(result.save(tmp_path / "out") / "report.html").inner_text("main")
    assert "Areas most at risk" in text
    assert not any("invented " in file.read_text() for file in (tmp_path / "out").glob("*.csv"))


def test_policies_start_from_located_cases(world, fitted):
    ring = "control.ring_cull.radius_km"
    result = fs.optimise(world[1], cases=world[3], until=35, fit=fitted, vary={ring: [0, 2]}, replicates=60, seed=1)
    assert result.summary.landscape.landscapes == 3 and result.curve["mean_infected"].is_monotonic_decreasing


@pytest.mark.slow
def test_a_situation_on_a_release_from_a_list_in_degrees(cli, world, open_report):
    farms = fs.read_farms(world[0].to_frame().assign(x_km=lambda table: table["x_km"] + 400), crs=27700)
    fs.write_release(fs.release(farms), "release")
    lon, lat = from_map(world[3]["x_km"].to_numpy() + 400, world[3]["y_km"].to_numpy(), farms.crs)
    listed = pd.DataFrame({"lon": [*lon, 20], "lat": [*lat, 50], "reported": [*world[3]["reported"], 9]})
    listed.to_csv("cases.csv", index=False)
    shared = ("situation", "release", "--cases", "cases.csv", "--landscapes", 2, "--draws", 10, "-n", 40, "--seed", 1)
    first = cli(*shared, "--until", 24, "--backtests", 0, "-o", "first")
    assert first.status == 0 and "1 of the" in first.err and "left out" in first.err
    second = cli(*shared, "--until", 28, "--backtests", 1, "--previous", "first", "-o", "second")
    result = fs.load("second")
    assert "Search first in the" in second.out and "id" not in result.visits and "id" not in result.tables["undetected"]
    assert result.summary.changes.new_cases_on_visit_list > 0 and result.backtest.scores["auc"].min() > 0.6
    assert "Areas to search first" in open_report("second/report.html").inner_text("main")


@pytest.mark.parametrize(
    ("change", "more", "words"),
    [
        (lambda cases: cases.drop(columns=["x_km", "y_km"]), {}, "cases go by their places"),
        (lambda cases: cases.assign(x_km=cases["x_km"] + 500), {}, "over 20 km from every farm"),
        (lambda cases: cases.rename(columns={"x_km": "lon", "y_km": "lat"}), {}, "does not say where it is"),
        (lambda cases: cases, {"stocking": pd.DataFrame({"id": ["a"], "start": 0, "end": 9})}, "names true farms"),
    ],
)
def test_what_cannot_be_placed_is_refused(world, change, more, words):
    with pytest.raises(fs.InputError, match=words):
        fs.fit(world[1], CHOSEN, cases=change(world[3]), **more)


def test_a_row_is_unknown_until_it_is_notified():
    folder = Path(__file__).parents[1] / "cases" / "cases-known-later"

    def known(settings="", **until):
        cases = f"{folder / 'cases.csv'}{settings}"
        summary = fs.forecast(folder / "ensemble", cases=cases, replicates=2, seed=1, **until).summary
        return summary.cases, summary.until

    assert known(until="2031-03-15") == (3, 14)
    assert known() == known("#notified=none", until="2031-03-15") == (10, 14)
    with pytest.raises(fs.InputError, match="had been notified by 2031-03-04"):
        known(until="2031-03-04")
    late = fs.forecast(folder / "ensemble", cases=folder / "cases.csv", until="2031-03-15", replicates=10, seed=1)
    assert "no all-clear" in late.answer and "is over" not in late.answer


def test_a_back_test_counts_a_case_from_its_report():
    cases = fs.read_cases(pd.DataFrame({"id": list("abc"), "reported": [0, 2, 9], "notified": 30}))
    past = Records(CHOSEN, cases, None, None).as_on(5).cases
    assert recorded_by(past, CHOSEN.disease, 5).is_case.sum() == 2
