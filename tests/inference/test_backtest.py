import datetime
import math
from concurrent.futures import wait
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster

import farmspread as fs
from farmspread.api import backtest as verb
from farmspread.inference.backtest import (
    Ranking,
    event_days,
    score_origin,
    spaced_origins,
    summarise_scores,
    usable_origins,
    warn_of_origins,
)
from farmspread.inference.hindsight import Records
from farmspread.model.messages import collecting_notes
from tests.inference.pairs import CONSTANT
from tests.small_worlds import farms_at, line_list, plain_scenario, scenario, valley

NONE = math.nan
QUICK = {"estimate": "kernel.height", "draws": 10, "replicates": 40, "seed": 1, **CONSTANT}
FARMS = valley(150)
CHOSEN = scenario("tildesley2010", kernel__height=0.25, seeding__farms=3, control__dangerous_contacts__enabled=False)
FORECAST = ["cases", "recent", "q05", "q25", "q50", "q75", "q95", "baseline_q50"]


def cases_of(first_date=None, **rows):
    """Each farm's days of infection, suspicion, report and cull."""
    infected, suspected, reported, culled = np.array(list(rows.values()), float).T
    return fs.Cases(list(rows), infected, reported, culled, first_date, suspected=suspected)


@pytest.fixture(scope="module")
def outbreak():
    return line_list(FARMS, CHOSEN, 40).reset_index()


@pytest.fixture(scope="module")
def infections(outbreak):
    """A list with nothing to impute, which is quick to fit."""
    return {"cases": outbreak[["id", "infected"]], "origins": [10, 16], "horizon_days": 5, **QUICK}


@pytest.fixture(scope="module")
def result(infections):
    return fs.backtest(FARMS, CHOSEN, jobs=1, **infections)


def test_a_row_of_scores_worked_by_hand():
    """From day 20 for 5 days. Farm a is an old case and b a recent one. Then c and e are reported, and f too late."""
    farms = farms_at(0, 10, 11, 12, 1, 13, 10.5)
    reports = {"a": 6, "b": 16, "c": 21, "e": 25, "f": 26}
    cases = cases_of(**{one: (NONE, NONE, day, NONE) for one, day in reports.items()}, g=(NONE, NONE, NONE, 20))
    records, rank = Records(plain_scenario(1), cases, None, None), np.array([NONE, NONE, 1, 3, 2, 4, NONE])
    ranking = Ranking(np.c_[farms.x_km, farms.y_km], rank, cases.rows_in(farms))
    rows = [score_origin(ranking, records, 20, 5, np.array(one)) for one in ([2] * 5, [0, 1, 1, 1, 1], [3] * 5)]
    assert [rows[0][name] for name in ("cases", "recent", "observed", "auc", "baseline_auc")] == [2, 1, 2, 1, 0.5]
    assert [rows[0][f"baseline_{name}"] for name in ("q05", "q50", "q95", "held")] == [0, 1, 5, True]
    assert [row["held"] for row in rows] == [True, False, False]
    assert (rows[0]["score"], rows[2]["score"]) == (0, pytest.approx(math.log(4 / 3)))
    summary = summarise_scores(pd.DataFrame([rows[0], rows[2]]))
    assert summary["forecast"] == pytest.approx({"score": math.log(4 / 3) / 2, "coverage": 0.5, "auc": 1})
    assert summary["score_ratio"] == pytest.approx(math.log(4 / 3) / 2 / rows[0]["baseline_score"])


@pytest.mark.parametrize(("tested", "found_by_test"), [(True, 12), (False, NONE)])
def test_a_farm_confirmed_after_its_cull_counts_as_a_simulation_would_count_it(tested, found_by_test):
    cases = cases_of(a=(0, NONE, 9, 10), b=(NONE, NONE, 15, 12), c=(NONE, 11, 15, 13), d=(8, NONE, NONE, 12))
    days = event_days(Records(plain_scenario(1, control__culling__tested=tested), cases, None, None))
    np.testing.assert_equal(days, [9, found_by_test, 13, NONE])


def test_a_result_that_comes_after_the_origin_for_an_earlier_cull_is_in_neither_count():
    cases = cases_of(a=(0, NONE, 9, 10), b=(NONE, NONE, 15, 12), c=(NONE, NONE, 16, 14))
    records = Records(plain_scenario(1, control__culling__tested=True), cases, None, None)
    ranking = Ranking(np.c_[np.arange(4), np.zeros(4)], np.array([NONE, NONE, 1, 2]), np.arange(3))
    row = score_origin(ranking, records, 12, 5, np.ones(5))
    assert (row["recent"], row["observed"]) == (1, 1)


def test_records_are_cut_back_on_each_files_own_calendar():
    """The end of day 10 is that of 11 March."""
    march = datetime.date(2030, 3, 1)
    cases = cases_of(march, a=(0, 8, 10.9, 11), b=(2, 10, 11, 12), c=(3, NONE, 12, 9), d=(4, 11, 13, NONE))
    batches = [("a", 0, 5, 7), ("b", 0, 6, 7), ("b", 8, 9, 7), ("c", 5, NONE, 7), ("d", 6, 7, 7), ("d", 9, 9, 7)]
    stocking = fs.Stocking(*zip(*batches, strict=True), march + datetime.timedelta(5))
    moves = fs.Movements(np.array(["a", "b"]), np.array(["b", "c"]), np.array([12.5, 13]), datetime.date(2030, 2, 27))
    triggers = {"made": {"date": "2030-03-11"}, "later": {"day": 11}, "rule": {"after_reports": 99}}
    changes = {name: one | {"set": {"kernel.height": 2}} for name, one in triggers.items()}
    known = Records(plain_scenario(1, changes=changes), cases, stocking, moves).as_on(10)
    expected = cases_of(march, a=(0, 8, 10.9, NONE), b=(NONE, 10, NONE, NONE), c=(NONE, NONE, NONE, 9))
    pd.testing.assert_frame_equal(known.cases.to_frame(), expected.to_frame())
    assert (list(known.stocking.ids), list(known.stocking.head)) == (["a", "b", "c", "d"], [7, 7, 7, 0])
    np.testing.assert_equal(known.stocking.end, [5, NONE, NONE, NONE])
    assert (list(known.movements.days), list(known.scenario.changes)) == ([12.5], ["made", "rule"])


def test_an_origin_may_come_before_every_batch_and_movement():
    cases = cases_of(a=(0, NONE, NONE, NONE), b=(5, NONE, NONE, NONE))
    stocking, moves = fs.Stocking(["c"], [30], [40]), fs.Movements(np.array(["a"]), np.array(["d"]), np.array([7.0]))
    chosen, *known = Records(plain_scenario(9, movements__infectious_chance=1), cases, stocking, moves).as_on(6)
    options = dict(zip(("cases", "stocking", "movements"), known, strict=True)) | {"until": 6, "replicates": 5}
    assert not fs.forecast(farms_at(0, 0.2, 0.4, 9), chosen, horizon_days=5, **options).runs["infected_5_days"].any()


def with_a_future(outbreak, origin, seed):
    """Arguments that agree up to the `origin`, and are drawn at random after it."""
    random, ids = np.random.default_rng(seed), FARMS.ids
    past = outbreak.set_index("id").reindex(ids).where(lambda days: days <= origin)
    found, fresh = past["reported"].notna(), past["reported"].isna() & (FARMS.herds["cattle"] > 0)
    spare = list(ids[~np.isin(ids, outbreak["id"])][-6:])

    def later(share, least=1):
        days = origin + least + random.integers(0, 5, len(ids))
        return pd.Series(days, ids).where(random.random(len(ids)) < share)

    reported = past["reported"].fillna(later(0.3).where(fresh))
    culled = past["culled"].fillna(later(0.5, 6))
    culled[spare[0]], reported[spare[0]] = origin - 1, origin + seed
    infected = past["infected"].where(found, (reported - 9).where(reported > origin))
    awaiting = culled.isna() & (random.random(len(ids)) < 0.3)
    further = {"awaiting_cull": awaiting, "planned": later(0.5).where(awaiting), "suspected": later(0.3)}
    cases = fs.Cases(ids, infected, reported, culled, vaccinated=later(0.3).where(culled.isna()), **further)
    batches = [(one, -30, origin + seed, 50) for one in spare[:3]] + [
        (one, origin + 5, NONE, seed) for one in spare[:3]
    ]
    batches += [(spare[3], origin + seed, NONE, 50 * seed), (spare[4], -30, 2, 50), (spare[4], origin + seed, NONE, 9)]
    ends = np.c_[np.random.default_rng(0).choice(ids, (2, 40)), random.choice(ids, (2, 400))]
    days = np.r_[np.arange(40.0) % origin, origin + random.integers(1, 9, 400)]
    change = {"day": origin + seed, "set": {"kernel.height": seed / 10}}
    return {
        "scenario": CHOSEN.with_settings({"changes.later": change, "control.culling.tested": True}),
        "cases": cases,
        "stocking": fs.Stocking(*zip(*batches, strict=True)),
        "movements": fs.Movements(*ends, days),
    }


@pytest.mark.parametrize("drift", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_nothing_after_the_origin_reaches_the_forecast(outbreak, monkeypatch, drift):
    made = []
    monkeypatch.setattr(verb, "forecast", lambda *given, **more: made.append(fs.forecast(*given, **more)) or made[-1])
    options = QUICK | {"origins": 18, "horizon_days": 7, "estimate": "kernel.height,changes.later.set.kernel.height"}
    options |= {"drift": drift, "background": drift}
    first, second = (fs.backtest(FARMS, **with_a_future(outbreak, 18, seed), **options).scores for seed in (1, 2))
    assert first["observed"][0] != second["observed"][0] and first["q50"][0] > 0
    pd.testing.assert_frame_equal(first[FORECAST], second[FORECAST])
    for name, table in made[0].tables.items():
        pd.testing.assert_frame_equal(table, made[1].tables[name])
    assert first["q50"][0] == made[0].runs["reported_7_days"].median()


def test_an_origin_is_the_fit_and_forecast_that_could_have_been_made_that_day(result, infections):
    days = infections["cases"].set_index("id")["infected"]
    known = {"cases": days[days <= 16].reset_index(), "until": 16, "seed": 1}
    fitted = fs.fit(FARMS, CHOSEN, estimate="kernel.height", draws=10, **known, **CONSTANT)
    ahead, row = fs.forecast(FARMS, fit=fitted, horizon_days=5, replicates=40, **known), result.scores.iloc[1]
    assert (result.summary.event, row["observed"]) == ("infected", days.between(17, 21).sum())
    assert row[["q05", "q95"]].tolist() == pytest.approx(ahead.runs["infected_5_days"].quantile([0.05, 0.95]).tolist())
    rank = ahead.risk.set_index("id")["rank"].dropna()
    came = rank.index.isin(days.index[days.between(17, 21)])
    assert row["auc"] == pytest.approx(np.less.outer(rank[came].to_numpy(), rank[~came].to_numpy()).mean())


def test_a_list_with_times_of_day_is_known_to_the_end_of_the_origin():
    cases = cases_of(a=(0.2, NONE, NONE, NONE), b=(6.7, NONE, NONE, NONE), c=(7.1, NONE, NONE, NONE))
    options = QUICK | {"cases": cases, "origins": 6, "horizon_days": 1, "priors": {"kernel.height": "uniform(50,60)"}}
    row = fs.backtest(farms_at(0, 0.5, 5), plain_scenario(55, "continuous"), **options).scores.iloc[0]
    assert row[["cases", "observed", "q95"]].tolist() == [2, 1, 0]


def test_the_fit_gets_its_options_and_its_refusal_names_the_origin(infections, monkeypatch):
    def refuse(*_, drift, background, priors, **__):
        raise fs.InputError(f"{drift} {background} {list(priors)}")

    monkeypatch.setattr(verb, "fit", refuse)
    options = infections | {"origins": 16, "priors": {"drift_step": "uniform(0,1)"}}
    del options["drift"], options["background"]
    with pytest.raises(fs.InputError, match=r"From day 16: True True \['drift_step'\]"):
        fs.backtest(FARMS, CHOSEN, **options)


def test_it_resumes_on_a_cluster_without_fitting_again(result, infections, tmp_path, monkeypatch):
    fitted = []

    def fit_once(*given, **more):
        fitted.append(more["until"])
        if more["until"] == 10 and fitted.count(10) == 1:
            raise KeyboardInterrupt
        return fs.fit(*given, **more)

    monkeypatch.setattr(verb, "fit", fit_once)
    monkeypatch.setattr("farmspread.simulation.workers.wait", first_submitted)
    with pytest.raises(KeyboardInterrupt):
        fs.backtest(FARMS, CHOSEN, jobs=1, checkpoint=tmp_path, **infections)
    options = {"n_workers": 1, "threads_per_worker": 2, "processes": False, "dashboard_address": None}
    with LocalCluster(**options) as cluster, Client(cluster, set_as_default=False) as client:
        resumed = fs.backtest(FARMS, CHOSEN, client=client, checkpoint=tmp_path, resume=True, **infections)
        assert list(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) > [0]
    assert fitted == [16, 10, 10]
    assert resumed.scores.equals(result.scores) and resumed.notes == result.notes


def first_submitted(running, seconds, _):
    """So that a task that fails at once cannot overtake the one before."""
    return wait(list(running)[:1], seconds)


def test_the_command_takes_dates_and_leaves_out_origins_that_cannot_be_scored(cli, result, infections, open_report):
    cases = infections["cases"].dropna()
    cases.assign(infected=pd.Timestamp("2030-03-01") + pd.to_timedelta(cases["infected"], "D")).to_csv("cases.csv")
    FARMS.to_frame().to_csv("farms.csv", index=False)
    Path("scenario.toml").write_text(CHOSEN.to_toml())
    ran = cli(
        *("backtest", "farms.csv", "--cases", "cases.csv", "-s", "scenario.toml", "--estimate", "kernel.height"),
        *("--from", "2030-03-17", "--to", 22, "--every-days", 6, "--complete-until", "2030-03-27", "--horizon-days", 5),
        *("--no-drift", "--no-background", "--draws", 10, "-n", 40, "--seed", 1, "-o", "out"),
    )
    assert ran.status == 0 and "left out: 2030-03-23. If the list is complete for longer, give --complete-" in ran.err
    assert ran.err.count("has no report dates") == 1
    saved = fs.load("out")
    assert saved.scores["origin_date"].tolist() == ["2030-03-17"]
    pd.testing.assert_frame_equal(saved.scores.drop(columns="origin_date"), result.scores[1:].reset_index(drop=True))
    assert saved.answer in ran.out and len(saved.plot_counts().data) == 3
    assert "2030-03-17" in open_report("out/report.html").inner_text("table")


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ((30, None, None, None), [9, 16, 23, 30]),
        ((189, None, None, None), list(range(9, 190, 20))),
        ((4, None, None, None), [4]),
        ((30, 12, None, None), [12, 19, 26]),
        ((30, None, 20, 5), [10, 15, 20]),
    ],
)
def test_origins_are_spaced_from_the_tenth_case(given, expected):
    assert spaced_origins(cases_of(**{str(day): (day, NONE, NONE, NONE) for day in range(20)}), *given) == expected


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"origins": [7]}, "only from origins of day 5 to day 6. Give such an origin"),
        ({"origins": [4]}, "only from origins of day 5 to day 6"),
        ({"horizon_days": 21}, "no forecast of 21 days can be checked. Lower horizon_days="),
        ({"origins": [2.5]}, "Give a whole day number"),
        ({"first_origin": "2030-03-01"}, "first_origin= is .* has no dates"),
        ({"origins": [2], "every_days": 2}, "origins= names the days itself"),
        ({"first_origin": 5, "last_origin": 2}, "Swap them"),
        ({"estimate": "kernel.hight"}, '^"kernel.hight" is not a rate'),
    ],
)
def test_what_cannot_be_back_tested_is_refused(options, message):
    with pytest.raises(fs.InputError, match=message):
        fs.backtest(
            farms_at(0, 1, 2),
            plain_scenario(1),
            cases=pd.DataFrame({"id": ["a", "b", "c"], "infected": [0, 5, 20]}),
            **options,
        )


def test_no_origin_comes_before_a_second_case_is_known():
    """The first to be reported was not the first to be infected."""
    cases = cases_of(a=(0, NONE, 12, NONE), b=(2, NONE, 9, NONE))
    assert usable_origins(Records(plain_scenario(1), cases, None, None), range(20), 5, 18) == [12, 13]


def test_each_kind_of_note_is_given_once_with_its_origin():
    notes = {1: ["Always.", 'Of 3, "a" is odd.'], 2: ["Always.", "Once."], 3: ["Always.", 'Of 12, "b", "c" is odd.']}
    with collecting_notes() as kept:
        warn_of_origins(notes, cases_of(a=(0, NONE, NONE, NONE)))
    assert kept == [
        "Always.",
        'From day 3, and likewise 1 earlier origin: Of 12, "b", "c" is odd.',
        "From day 2: Once.",
    ]
