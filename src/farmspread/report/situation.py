"""The report of a situation: what to do first, then what lies ahead, what has happened, and how far to trust it."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from farmspread.inference import diagnostics
from farmspread.inference.situation.description import RECENT_DAYS, VISIT_WITHIN_DAYS
from farmspread.inference.situation.origins import FEWEST_CASES, HORIZONS_DAYS
from farmspread.model.findings import Findings
from farmspread.model.priors import UNSEEN
from farmspread.model.scenario import Scenario
from farmspread.report import areas, days, distances, method, situation_charts
from farmspread.report import backtest as backtest_report
from farmspread.report import fit as fit_report
from farmspread.report import situation_words as words
from farmspread.report.forecast import fan_chart
from farmspread.report.page import Page, Section
from farmspread.report.setting_words import setting_label
from farmspread.report.words import amount, count, listing, percent, roughly

_MOST_GROUPS, _MOST_UNDETECTED, _MOST_NAMED = 15, 15, 20
_MEASURES = {
    "reproduction_number": ("Reproduction number", 1),
    "undetected": ("Farms infected but not yet found", 0),
    "expected_cases": ("Cases in the four weeks ahead", 0),
}


def page(findings: Findings, fit: Findings, forecast: Findings, backtest: Findings | None) -> Page:
    summary, scenario = findings.summary, Scenario.from_dict(fit.summary["fitted_scenario"])
    sections = [
        *_changes(findings),
        Section(
            "The next four weeks",
            "The dark band holds half of the runs, and the light band holds 9 in 10. The forecast lets the rate of "
            "spread go on changing from week to week, as it has so far.",
            [fan_chart(forecast, one, smooth=True) for one in (summary["counted"], f"cumulative_{summary['counted']}")],
        ),
        _areas(findings) if method.is_located(summary) else _visits(findings),
        Section("Where it is", figures=[situation_charts.outbreak_map(findings, forecast.tables["risk"])]),
        *([] if method.is_located(summary) else _undetected(findings)),
        _so_far(findings),
        *(_by(kind, findings) for kind in ("type", "region") if len(findings.tables[f"by_{kind}"]) > 1),
        *_reproduction(findings),
        *_shares(findings, fit),
        *distances.sections(fit, fit_report.OBSERVED),
        _past_weeks(backtest),
        _estimates(fit),
    ]
    return Page(
        title=f"The outbreak on {days.in_words(summary, summary['until'])}",
        subtitle=f"{method.landscape_in_words(summary['landscape'])}; {count(summary['cases'], 'case')}; ranges are "
        "90% intervals",
        answer=words.answer(findings, forecast, backtest),
        headlines=words.headlines(findings),
        sections=sections,
        method=[
            "The model is fitted to the line list, with transmission that drifts from week to week and with infection "
            "from outside. The reproduction number and the shares come from the fit's draws of who was infected when, "
            f"and by whom. The forecast is {count(forecast.summary['replicates'], 'run')} that start from those draws. "
            f"{method.control_in_words(scenario)}",
            *method.located_in_words(summary),
            *method.model_and_conditions(scenario, summary["landscape"]),
            f"Made by farmspread {summary['versions']['farmspread']} with seed {summary['seed']}.",
        ],
        notes=summary["notes"],
        settings=scenario.to_toml(),
        confidential=True,
    )


def _named(ids: list[str]) -> str:
    return listing([*ids[:_MOST_NAMED], *[f"{len(ids) - _MOST_NAMED:,} more"] * (len(ids) > _MOST_NAMED)])


def _setting(one: Mapping[str, float]) -> str:
    return f"{amount(one['q50'])} ({amount(one['q05'])} to {amount(one['q95'])})"


def _changes(findings: Findings) -> list[Section]:
    summary = findings.summary
    if not (changes := summary.get("changes")):
        return []

    def cell(row: Mapping[str, Any], when: str) -> str:
        one = {name: row[f"{when}_{name}"] for name in ("q05", "q50", "q95")}
        if math.isnan(one["q50"]):
            return "n/a"
        return words.estimate(one, _MEASURES[row["measure"]][1]) if row["measure"] in _MEASURES else _setting(one)

    then, now = (days.in_words(summary, day) for day in (changes["previous_until"], summary["until"]))
    table = pd.DataFrame(
        {"": _MEASURES[row["measure"]][0] if row["measure"] in _MEASURES else setting_label(row["measure"])}
        | {f"Then, {then}": cell(row, "then"), f"Now, {now}": cell(row, "now")}
        for row in findings.tables["changes"].to_dict("records")
        if row["measure"] not in UNSEEN and (row["measure"] != "undetected" or summary["counted"] == "reported")
    )
    noun = "new area" if method.is_located(summary) else "new farm"
    sentences = {
        f"New cases: {_named(changes['new_cases'])}. The previous visit list had "
        f"{changes['new_cases_on_visit_list']:,} of them.": changes["new_cases"],
        f"No longer cases: {_named(changes['withdrawn_cases'])}.": changes["withdrawn_cases"],
        f"The visit list has {count(len(changes['new_visits']), noun)}.": True,
    }
    text = " ".join(sentence for sentence, applies in sentences.items() if applies)
    return [Section("What has changed", text, table=table, sentences=True)]


def _farm_columns(farms: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """What a team needs to find each farm."""
    shown = {"Farm": farms["id"]}
    for kind in ("type", "region"):
        if len(findings.tables[f"by_{kind}"]) > 1:
            shown[kind.capitalize()] = farms[kind]
    places = {"Latitude": "lat", "Longitude": "lon"} if "lat" in farms else {"East (km)": "x_km", "North (km)": "y_km"}
    digits = 5 if "lat" in farms else 3
    return pd.DataFrame(shown | {title: [f"{one:.{digits}f}" for one in farms[name]] for title, name in places.items()})


def _visits(findings: Findings) -> Section:
    summary, visits = findings.summary, findings.tables["visits"]
    if visits.empty:
        return Section("Farms to visit first", "No standing farm was infected in any run.")
    soon = f"p_infected_{VISIT_WITHIN_DAYS}_days"
    chances = {"p_undetected": "Infected already"} if summary["counted"] == "reported" else {}
    chances |= {f"p_infected_{one}_days": f"Within {one} days" for one in (VISIT_WITHIN_DAYS, summary["horizon_days"])}
    table = _farm_columns(visits, findings).assign(
        **{title: visits[one].map(percent) for one, title in chances.items()}
    )
    table.insert(1, "Rank", visits["rank"])
    if changes := summary.get("changes"):
        table.insert(2, "On the list", ["new" * one for one in visits["id"].isin(changes["new_visits"])])
    planned = " Farms whose cull is planned are left out." * bool(
        (findings.tables["listed"]["status"] == "cull planned").any()
    )
    text = (
        f"Ranked by the chance of being infected now or within {VISIT_WITHIN_DAYS} days. Of these {len(visits)}, "
        f"expect about {roughly(visits[soon].sum())} to be infected by then.{planned} The table "
        "is in visits.csv, and all farms are in forecast/risk.csv."
    )
    return Section("Farms to visit first", text, table=table)


def _areas(findings: Findings) -> Section:
    title, visits = "Areas to search first", findings.tables["visits"]
    if visits.empty:
        return Section(title, "No standing farm was infected in any run.")
    expected = {"expected_undetected": "Farms infected already"} if findings.summary["counted"] == "reported" else {}
    expected[f"expected_infected_{VISIT_WITHIN_DAYS}_days"] = f"Within {VISIT_WITHIN_DAYS} days"
    text = (
        f"The true farms are not known, so risk is by {areas.size_in_words(visits)}. Squares are ranked by the farms "
        f"that are expected to be infected now or within {VISIT_WITHIN_DAYS} days. The table is in "
        "visits.csv, and all areas are in forecast/risk.csv."
    )
    return Section(title, text, table=areas.areas_table(visits, expected, VISIT_WITHIN_DAYS))


def _undetected(findings: Findings) -> list[Section]:
    summary, farms = findings.summary, findings.tables["undetected"]
    if not summary["undetected"]["mean"]:
        return []
    top, likely = farms[:_MOST_UNDETECTED], int((farms["p_undetected"] > 0.5).sum())
    which = f"{count(likely, 'farm')} {'is' if likely == 1 else 'are'}" if likely else "No one farm is"
    text = f"There are about {words.estimate(summary['undetected'])}. {which} more likely infected than not."
    table = _farm_columns(top, findings).assign(**{"Infected already": top["p_undetected"].map(percent)})
    if top["cull_planned"].any():
        table["Cull"] = ["planned" * one for one in top["cull_planned"]]
    text += " The likeliest are below, and all with a chance of 1% or more are in undetected.csv." * (not top.empty)
    return [Section("Farms infected but not yet found", text, table=None if top.empty else table)]


def _so_far(findings: Findings) -> Section:
    daily, figures = findings.tables["daily"], [situation_charts.cases_chart(findings)]
    culled, others = daily["cases_culled"].sum(), daily["culled_pre_emptively"].sum()
    if not culled + others:
        return Section("The outbreak so far", "The line list has no culls.", figures)
    cases = count(daily["cases"].sum(), "case")
    text = f"The list has culls for {culled:,} of the {cases}, and for {count(others, 'other farm')}."
    return Section("The outbreak so far", text, [*figures, situation_charts.culls_chart(findings)])


def _by(kind: str, findings: Findings) -> Section:
    groups = findings.tables[f"by_{kind}"]
    top = groups[:_MOST_GROUPS]
    counts = {"Farms": "farms", "Cases": "cases", f"Last {RECENT_DAYS} days": "cases_last_7_days"}
    counts |= {f"{RECENT_DAYS} days before": "cases_7_days_before"}
    counts |= {"Culled pre-emptively": "culled_pre_emptively"} if findings.summary["culled_pre_emptively"] else {}
    table = pd.DataFrame({kind.capitalize(): top[kind].replace("", "not given")})
    table = table.assign(**{title: top[name].map("{:,}".format) for title, name in counts.items()})
    if groups["undetected"].any():
        table["Not yet found"] = top["undetected"].map("{:,.1f}".format)
    ahead = top.filter(like="expected_").rename(columns=lambda name: name.removeprefix("expected_"))
    table["Cases in four weeks"] = [words.estimate(one) for one in ahead.to_dict("records")]
    cut = f"These {len(top)} of {len(groups):,} have the most cases. All are in by_{kind}.csv."
    return Section(f"By {kind}", cut * (len(groups) > len(top)), table=table)


def _reproduction(findings: Findings) -> list[Section]:
    if findings.tables["reproduction"].empty:
        return []
    figure = situation_charts.reproduction_chart(findings)
    return [Section("The reproduction number", words.reproduction_in_words(findings), [figure])]


def _shares(findings: Findings, fit: Findings) -> list[Section]:
    shares = findings.tables["shares"].dropna(subset="mean")
    kinds = [by for by in ("route", "type") if (shares["by"] == by).sum() > 1]
    if not kinds:
        return []
    rows = pd.concat([shares[shares["by"] == by][:_MOST_GROUPS] for by in kinds])
    table = pd.DataFrame(
        {
            "Source": situation_charts.ROUTE_NAMES[row.group]
            if row.by == "route"
            else f"Farms of the type {row.group or 'not given'}",
            "Farms infected": amount(float(f"{row.infections:.3g}")),
            "Share": percent(row.q50),
            "90% interval": f"{percent(row.q05)} to {percent(row.q95)}",
            "Of": "all infections" if row.by == "route" else "farm-to-farm infections",
        }
        for row in rows.itertuples()
    )
    text = "Infections so far, found or not, but for the index cases. Spill-over is all that no farm caused."
    if "type" in kinds and not any(key.endswith("transmissibility") for key in fit.summary["estimates"]):
        text += " How infectious each species is was assumed, not estimated, so the types' intervals may be too narrow."
    return [Section("How it spreads", text, [situation_charts.shares_chart(findings, by) for by in kinds], table)]


def _past_weeks(backtest: Findings | None) -> Section:
    title = "How the method did in past weeks"
    if backtest is None:
        since = f"{min(HORIZONS_DAYS)} days of data since"
        needs = f"A test needs a past week that ended with {FEWEST_CASES} cases known, and {since}."
        return Section(title, f"{words.past_weeks_in_words(None)} {needs}")
    text = " ".join([*backtest_report.answer(backtest), "Bars are 90% intervals. A lower error is better."])
    return Section(title, text, [backtest_report.counts_chart(backtest)], backtest_report.scores_table(backtest))


def _estimates(fit: Findings) -> Section:
    table = pd.DataFrame(
        {"Estimate": setting_label(key), "Median (90% interval)": _setting(one), "Prior": one["prior"]}
        | {"Effective draws": diagnostics.in_words(fit.summary["effective_draws"][key])}
        for key, one in fit.summary["estimates"].items()
    )
    return Section("What was estimated", " ".join(fit_report.answer(fit)[1:]), [fit_report.drift_chart(fit)], table)
