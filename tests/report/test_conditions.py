"""What reports say of dates, groups of farms and the conditions of a real outbreak."""

import dataclasses
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import farmspread as fs
from farmspread.report.setting_words import setting_in_words
from tests.report.test_reports import HOSTILE
from tests.small_worlds import farms_at, plain_scenario, scenario, valley

pytestmark = pytest.mark.filterwarnings("ignore::farmspread.InputWarning")

STORED = Path(__file__).parents[1] / "compatibility" / "format-1"
SPILLOVER = {"per_day": 0.01, "until_day": 30}


def simulated(farms, chosen, **more):
    return fs.simulate(farms, chosen, replicates=20, seed=1, jobs=1, **more)


def sections(result):
    return {section.title: section for section in result._page().sections}


def with_summary(result, **changes):
    return type(result)({**result.summary, **changes}, result.tables)


def test_groups_are_shown_only_where_they_differ():
    alike = sections(simulated(farms_at(0, 0.5), plain_scenario(1)))
    assert not [title for title in alike if title.startswith(("By ", "How farms"))]
    result = simulated(valley(), scenario(spillover=SPILLOVER))
    shown = sections(result)
    assert {"By species", "By type", "By region", "How farms are infected"} <= shown.keys()
    infected = result.tables["by_region"].query("measure == 'infected'").sort_values("mean", ascending=False)
    assert list(shown["By region"].table["Region"]) == list(infected["region"])
    means = shown["By region"].table["Infected"].str.split().str[0].astype(float)
    assert list(means) == pytest.approx(list(infected["mean"]), rel=0.005)
    assert {"Spill-over", "Local spread from cattle and sheep farms"} <= set(
        shown["How farms are infected"].table.Route
    )


def test_a_long_table_is_cut_to_the_groups_with_most_infections():
    farms = dataclasses.replace(valley(), regions=[f"r{k % 40}" for k in range(60)])
    section = sections(simulated(farms, scenario(seeding__ids=["f39"], kernel__height=0)))["By region"]
    assert len(section.table) == 15 and section.table["Region"].iloc[0] == "r39"
    assert "15 of 40" in section.text and "by_region.csv" in section.text


def test_a_start_date_puts_dates_on_axes_and_in_the_answer():
    order = {"order": {"day": 3, "set": {"kernel.height": 60}}}
    chosen = plain_scenario(50, start_date="2031-01-01", changes=order)
    result = simulated(farms_at(*np.linspace(0, 0.9, 12)), chosen)
    assert "Starting on 2031-01-01 from farm a" in result.answer and "15 days, until about 2031-01-16" in result.answer
    figure = result.plot_curve()
    assert figure.data[-1].x[0] == "2031-01-01" and figure.layout.xaxis.title.text == "Date"
    assert [(one.x, one.text) for one in figure.layout.annotations] == [("2031-01-04", "order")]


def test_a_cut_off_is_not_given_as_an_outbreaks_length():
    answer = simulated(farms_at(*np.linspace(0, 0.9, 12)), plain_scenario(50, max_days=8)).answer
    assert "still going when the runs stop, on day 8" in answer and "lasts" not in answer


def test_with_no_culls_and_no_index_farm_neither_is_spoken_of():
    result = simulated(valley(), scenario(spillover=SPILLOVER, seeding__farms=0, control__culling__enabled=False))
    assert "from spill-over alone" in result.answer and "are reported. There is no control" in result.answer
    page = result._page()
    outcomes = list(page.sections[-1].table["Outcome"])
    assert "Farms that recovered" in outcomes
    assert "cull" not in " ".join([result.answer, *outcomes, *(one.label for one in page.headlines)])


def test_runs_in_which_nothing_is_infected_still_draw(tmp_path, open_report):
    result = simulated(valley(), scenario(spillover=SPILLOVER | {"per_day": 1e-12}, seeding__farms=0))
    assert "0 ± 0 farms are infected" in open_report(result.save(tmp_path / "out") / "report.html").inner_text("main")


def test_each_condition_is_stated_only_when_it_is_on():
    changes = {
        "later": {"after_reports": 5, "set": {"control.ring_cull.radius_km": 0}},
        "sooner": {"day": 4, "set": {"control.vaccination.radius_km": 2, "control.culling.farms_per_day": "inf"}},
    }
    chosen = scenario(
        spillover=SPILLOVER | {"species": {"sheep": 3}},
        species__sheep__infectious_days=9,
        control__culling={"farms_per_day": 2, "tested": True},
        control__ring_cull={"radius_km": 1, "species": ["sheep"]},
        control__zones__inner={"radius_km": 1, "duration_days": 9, "restocking": False},
        changes=changes,
    )
    result = simulated(valley(), chosen, stocking=pd.DataFrame({"id": ["f5"], "start": [0], "end": [9]}))
    assert (
        "From day 4, control adds 2 km ring vaccination at 90% efficacy. From report number 5, control drops 1 km "
        "ring culling of farms with sheep." in result.answer
    )
    on, off = (" ".join(one._page().method) for one in (result, simulated(valley(), scenario())))
    for words in (
        "stocking records",
        "held back in the inner zone",
        "0.01 a day, until day 30",
        "3 on farms with sheep",
        "9 days for sheep",
        "At most 2 farms",
        "only the farms that keep sheep",
        "culls are tested",
        "the cull capacity in farms a day is unlimited",
        "the rates of day 0 and every farm stocked",
    ):
        assert words in on and words not in off


def test_users_names_for_groups_and_changes_stay_text(tmp_path, open_report):
    farms = dataclasses.replace(valley(), regions=[HOSTILE, ""] * 30, types=[HOSTILE] * 30 + ["<b>b</b>"] * 30)
    chosen = scenario(kernel__height=1, changes={HOSTILE: {"day": 1, "set": {"kernel.height": 2}}})
    loaded = fs.load(simulated(farms, chosen).save(tmp_path / "first", report=False))
    page = open_report(loaded.save(tmp_path / "out") / "report.html", width=390)
    assert not page.query_selector("img") and not page.query_selector("td b")
    assert {HOSTILE, "<b>b</b>", "not given"} <= set(page.locator("td").all_inner_texts())
    assert page.locator(".annotation-text").all_text_contents().count(HOSTILE) == 2


@pytest.mark.parametrize(
    ("changes", "said", "headline"),
    [
        ({"p_ended": 0.3, "end_day": {"q05": 40, "q50": None, "q95": None}}, "No end date can be given", "Not known"),
        ({"p_ended": 0.8, "end_day": {"q05": 40, "q50": 50, "q95": None}}, "about day 50, but in 20%", "day 50"),
        ({"unfinished_runs": 7, "end_day": {"q05": 40, "q50": 99, "q95": 99}}, "in 70% of the runs", "Not known"),
        ({"unfinished_runs": 0, "end_day": {"q05": 40, "q50": 50, "q95": 60}}, "(day 40 to day 60)", "day 50"),
    ],
)
def test_a_forecast_never_gives_its_cut_off_as_the_end(changes, said, headline):
    result = with_summary(fs.load(STORED / "forecast"), first_date=None, replicates=10, **changes)
    assert said in result.answer and "day 99" not in result.answer
    assert result._page().headlines[-1].value == headline


@pytest.mark.parametrize("kind", ["simulate", "optimise", "fit", "forecast"])
def test_results_without_the_tables_by_group_draw(tmp_path, open_report, kind):
    result = fs.load(STORED / kind)
    page = open_report(result.save(tmp_path / "again") / "report.html")
    assert result.answer.split("\n")[0] in page.inner_text("main")


@pytest.mark.parametrize(
    ("key", "words"),
    [
        ("changes.housing.set.kernel.height", "the kernel height after the change housing"),
        ("regions.Devon.species.sheep.susceptibility", "sheep susceptibility in Devon"),
        ("spillover.regions.St. Mary", "the spill-over factor in St. Mary"),
        ("control.zones.inner.spread_factor", "the factor on spread in the inner zone"),
        ("control.vaccination.stock", "control.vaccination.stock"),
    ],
)
def test_settings_are_put_in_words(key, words):
    assert setting_in_words(key) == words
