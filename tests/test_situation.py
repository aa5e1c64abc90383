"""`situation` from end to end, on one small outbreak."""

import numpy as np
import pandas as pd
import pytest

import farmspread as fs
from farmspread.api import past_weeks
from farmspread.api import situation as situation_module
from tests.inference.conftest import short_chains  # noqa: F401
from tests.small_worlds import line_list, scenario, valley
from tests.test_summaries import summary_faults

HOSTILE = "</script><img src=x onerror=alert(1)>"
FARMS, QUICK = valley(150), {"draws": 10, "replicates": 40, "seed": 1}
SCENARIO = scenario("tildesley2010", kernel__height=0.25, control__dangerous_contacts__enabled=False, seeding__farms=3)
OPTIONS = QUICK | {"estimate": "kernel.height", "backtests": 2}

pytestmark = pytest.mark.usefixtures("short_chains")


@pytest.fixture(scope="module")
def cases():
    """The last is moved to day 42, so that an update on day 43 has news."""
    table = line_list(FARMS, SCENARIO, 60)[["reported", "culled"]].reset_index()
    table.loc[table["reported"].idxmax(), ["reported", "culled"]] = 42, 43
    return table


@pytest.fixture(scope="module")
def yesterday(cases, tmp_path_factory):
    result = fs.situation(FARMS, SCENARIO, cases=cases, until=41, **OPTIONS)
    return result.save(tmp_path_factory.mktemp("situation") / "yesterday", report=False)


@pytest.fixture(scope="module")
def update(cases, yesterday):
    """The result, and the arguments with which it called `fit` and `backtest`."""
    calls = {}

    def watched(verb):
        def call(*given, **named):
            calls[verb.__name__] = named
            return verb(*given, **named)

        return call

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(past_weeks, "backtest", watched(past_weeks.backtest))
        patch.setattr(situation_module, "fit", watched(situation_module.fit))
        return fs.situation(FARMS, cases=cases, until=43, previous=yesterday, **OPTIONS | {"seed": 2}), calls


def test_the_numbers_agree_with_the_line_list_and_the_parts(cases, yesterday):
    result, reported = fs.load(yesterday), cases["reported"]
    summary, regions = result.summary, result.tables["by_region"]
    assert summary.cases == (reported <= 41).sum() == result.tables["daily"]["cases"].sum() == result.fit.summary.cases
    assert summary.cases_last_7_days == reported.between(35, 41).sum()
    assert summary.expected_cases.mean == pytest.approx(result.forecast.runs["reported_28_days"].mean())
    assert regions["undetected"].sum() == pytest.approx(summary.undetected.mean, rel=0.2)
    assert summary.reproduction_number.q50 == result.reproduction.set_index("day")["q50"][41]
    assert result.tables["shares"].groupby("by")["mean"].sum().tolist() == pytest.approx([1, 1])
    assert not result.visits["id"].isin(cases["id"][reported <= 41]).any()
    assert "background_per_day" in result.fit.best and "drift" in result.fit.tables and not summary.assumptions


def test_an_update_starts_from_the_previous_result_and_scores_only_the_new_week(cases, yesterday, update):
    (today, calls), before = update, fs.load(yesterday)
    assert today.scenario == SCENARIO and calls["fit"]["previous"].best == before.fit.best
    assert calls["backtest"]["origins"] == [28] and calls["backtest"]["drift"]
    assert before.backtest.scores["origin_day"].tolist() == [14, 21]
    assert today.backtest.scores["origin_day"].tolist() == [21, 28]
    assert today.backtest.scores.iloc[0].equals(before.backtest.scores.iloc[1])
    assert today.backtest.summary.forecast.score == pytest.approx(today.backtest.scores["score"].mean())
    new = set(cases["id"][cases["reported"].between(42, 43)])
    assert set(today.summary.changes.new_cases) == new and today.summary.changes.forecast_check.observed == len(new) > 0
    assert not summary_faults(today) and not summary_faults(today.backtest)
    assert not any("Not only the data" in note or note.startswith("From day") for note in today.notes)


def test_a_saved_result_reports_the_same_and_its_fit_serves_elsewhere(cases, update, tmp_path):
    today = update[0]
    loaded = fs.load(today.save(tmp_path / "first", report=False))
    assert loaded.answer == today.answer and loaded.plot_map().data and loaded.plot_reproduction().data
    text = (loaded.save(tmp_path / "again") / "report.html").read_text("utf-8")
    assert today.answer.split("\n")[0] in text and "What has changed" in text and "Naive error" in text
    assert fs.forecast(FARMS, cases=cases, until=43, fit=tmp_path / "first/fit", replicates=4, seed=1).summary.estimated


def test_overwriting_drops_the_old_parts_but_keeps_the_users_files(yesterday, tmp_path):
    result = fs.load(yesterday)
    (result.save(tmp_path / "out", report=False) / "backtest/mine.txt").write_text("mine")
    del result._parts["backtest"]
    result.save(tmp_path / "out", overwrite=True, report=False)
    assert [path.name for path in (tmp_path / "out/backtest").iterdir()] == ["mine.txt"]


def test_the_command_needs_no_scenario_and_users_text_stays_text(cases, cli, open_report):
    names = {one: f"={one}{HOSTILE}" for one in FARMS.ids}
    farms = FARMS.to_frame()[["id", "x_km", "y_km"]].replace({"id": names}).assign(poultry=5000)
    farms = farms.assign(region=np.where(farms["x_km"] < 5, HOSTILE, "east"), production=[HOSTILE, "layer"] * 75)
    farms.to_csv("farms.csv", index=False)
    cases[cases["reported"] <= 25].replace({"id": names}).to_csv("cases.csv", index=False)
    options = "--draws", 10, "-n", 20, "--backtests", 0, "--estimate", "kernel.height", "--seed", 1
    ran = cli("situation", "farms.csv", "--cases", "cases.csv", "--set", "disease.latent_days=4", *options, "-o", "out")
    assert ran.status == 0 and "avian influenza" in ran.err and "has not been tried" in ran.out
    assert fs.load("out").scenario.disease.latent_days == 4 and fs.load("out").backtest is None
    page = open_report("out/report.html", width=390)
    assert "infectious 4 days after" in page.inner_text("main") and not page.query_selector("img")
    assert pd.read_csv("out/visits.csv")["id"].str.startswith("'=").all()


def test_the_next_day_keeps_the_choices_that_it_is_not_given_again(cases):
    options = QUICK | {"cases": cases[["id", "reported"]], "backtests": 0, "replicates": 4}
    chosen = {"estimate": "kernel.height", "priors": {"kernel.height": "lognormal(0.2,2)"}}
    first = fs.situation(FARMS, until=15, settings={"control.ring_cull.radius_km": 1}, **chosen, **options)
    second = fs.situation(FARMS, until=16, previous=first, **options)
    assert second.scenario.control.ring_cull.radius_km == 1 and second.fit.best.keys() == first.fit.best.keys()
    assert second.fit.summary.estimates["kernel.height"].prior == "lognormal(0.2,2)"


def test_a_previous_result_that_cannot_serve_is_refused(cases, yesterday):
    def refusal(previous, listed=cases, **more):
        with pytest.raises(fs.InputError) as caught:
            fs.situation(FARMS, SCENARIO, cases=listed, previous=previous, **OPTIONS, **more)
        return str(caught.value)

    dated = cases.assign(**{one: pd.to_datetime(cases[one], unit="D") for one in ("reported", "culled")})
    assert "is a result of fit" in refusal(yesterday / "fit")
    assert "data up to day 41, but today's end on day 30" in refusal(yesterday, until=30)
    assert "None of the cases" in refusal(yesterday, cases[cases["reported"] > 41])
    assert "has day numbers" in refusal(yesterday, dated)
