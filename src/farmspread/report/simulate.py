"""The report of a simulation."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from farmspread.model.findings import Findings
from farmspread.model.messages import InputError, quoted, suggestion
from farmspread.model.scenario import Scenario
from farmspread.report import charts, days, distances, groups, method, uncertainty
from farmspread.report.backdrop import index_farms, with_backdrop
from farmspread.report.maps import FALLING, MOST_POINTS, Layer, place_map
from farmspread.report.page import Figure, Headline, Page, Section, is_confidential
from farmspread.report.words import amount, count, listing, percent, with_error

LAYERS = (
    Layer("p_infected", "Chance of infection", ".2~%"),
    Layer("p_infected_if_large", "Chance of infection in a large outbreak", ".2~%"),
    Layer("p_culled", "Chance of being culled", ".2~%"),
    Layer("p_vaccinated", "Chance of being vaccinated", ".2~%"),
    Layer("mean_infection_day", "Mean day of infection", ".0f", FALLING),
    Layer("reproduction_number", "Reproduction number"),
)
_CURVES = {
    "infected": "Farms infected each day",
    "reported": "Farms reported each day",
    "culled": "Farms culled each day",
    "cumulative_infected": "Farms infected so far",
    "cumulative_reported": "Farms reported so far",
    "cumulative_culled": "Farms culled so far",
    "dc_culled": "Dangerous contacts culled each day",
    "ring_culled": "Farms culled in rings each day",
    "vaccinated_culled": "Vaccinated farms culled each day",
    "vaccinated": "Farms vaccinated each day",
    "doses": "Doses each day",
    "active": "Infected farms standing",
    "ring_backlog": "Farms overdue for ring culling",
    "vaccination_backlog": "Farms waiting for vaccination",
}
OUTCOMES = {
    "infected": "Farms infected",
    "infected_by_movement": "Farms infected by a movement",
    "infected_by_spillover": "Farms infected by spill-over",
    "left_unreported": "Infected batches that left unreported",
    "reported": "Farms reported",
    "recovered": "Farms that recovered",
    "dc_culled": "Farms culled as dangerous contacts",
    "ring_culled": "Farms culled in rings",
    "vaccinated_culled": "Farms culled after vaccination",
    "impact": "Farms culled in all (impact)",
    "backlog": "Farms still waiting for a cull (backlog)",
    "still_infected": "Infected farms still standing",
    "animals_culled": "Animals culled",
    "animals_backlog": "Animals still waiting for a cull",
    "vaccinated": "Farms vaccinated",
    "vaccination_backlog": "Farms still waiting for vaccination",
    "doses": "Doses",
    "restricted_farm_days": "Farm-days in a zone",
    "standstill_days": "Days of standstill",
    "duration_days": "Duration (days)",
    "cost": "Cost",
    "pending_cost": "Further cost of the work still to do",
}


def answer(findings: Findings) -> list[str]:
    summary = findings.summary
    scenario, take_off, overall = method.scenario_of(summary), summary["take_off"], summary["outcomes"]
    dated = f" on {scenario.start_date}" * bool(scenario.start_date)
    opening = f"Starting{dated} from {method.seeding_in_words(scenario)}, "
    if took_off := summary["outcomes_if_take_off"]:
        size = took_off["infected"]
        opening += (
            f"an outbreak spreads to more than {take_off['above']} farms in {percent(take_off['p'])} of runs. "
            f"Such an outbreak typically infects {count(size['q50'], 'farm')} (9 in 10 infect {size['q05']:,.0f} to "
            f"{size['q95']:,.0f}) and {_length(findings)}."
        )
    else:
        opening += (
            f"no outbreak in {count(summary['replicates'], 'run')} spread to more than {take_off['above']} farms. "
            f"The chance of that is below {percent(max(take_off['high'], 0.001))}."
        )
    loss, fate = loss_measure(summary)
    infected, lost = (_mean(summary, overall[name]) for name in ("infected", loss))
    waiting = (
        f"Another {_mean(summary, one)} still wait for a cull when the runs stop. " if (one := backlog(summary)) else ""
    )
    paragraphs = [
        opening,
        f"Averaged over all runs, {infected} farms are infected and {lost} are {fate}. {waiting}"
        + method.control_in_words(scenario),
        *uncertainty.outbreak_answer(summary),
    ]
    if (spread := summary.get("ensemble", {}).get("infected")) and spread["sd_between_landscapes"] is not None:
        landscapes = min(summary["landscape"]["landscapes"], summary["replicates"])
        error = max(spread["se"], overall["infected"]["se"])  # in older results, the second leaves out the landscapes
        between = spread["sd_between_landscapes"]
        how = f"with a standard deviation of {amount(between)}" if between else "by no more than chance explains"
        paragraphs.append(
            f"The mean number infected varies between the {landscapes} landscapes {how}, and runs on one landscape "
            f"vary by {amount(spread['sd_between_runs'])}. Allowing for both, it is "
            f"{with_error(overall['infected']['mean'], error, landscapes)}."
        )
    return [*paragraphs, *filter(None, [distances.in_words(findings)])]


def _mean(summary: Mapping[str, Any], one: Mapping[str, float]) -> str:
    return with_error(one["mean"], one["se"], summary.get("independent_starts"))


def backlog(summary: Mapping[str, Any], measure: str = "backlog") -> Mapping[str, float] | None:
    """None if no run leaves a farm waiting, and in older results."""
    one: Mapping[str, float] | None = summary["outcomes"].get(measure)
    return one if one and one["mean"] else None


def loss_measure(summary: Mapping[str, Any]) -> tuple[str, str]:
    """The outcome that counts the farms affected, and what befell them. Where none is culled, it is the reports."""
    outcomes = summary["outcomes"]
    return (
        ("reported", "reported")
        if outcomes["reported"]["mean"] > 0 == outcomes["impact"]["mean"] and not backlog(summary)
        else ("impact", "culled")
    )


def _length(findings: Findings) -> str:
    """Of a typical outbreak that takes off. A run that is cut off has no known length."""
    summary, runs = findings.summary, findings.tables["runs"]
    length, dated = summary["outcomes_if_take_off"]["duration_days"]["q50"], days.first_date(summary)
    if runs["ended"][runs["infected"] > summary["take_off"]["above"]].mean() <= 0.5:
        return f"is still going when the runs stop, on {days.in_words(summary, summary['scenario']['max_days'])}"
    return f"lasts {count(length, 'day')}" + f", until about {days.in_words(summary, length)}" * bool(dated)


def page(findings: Findings) -> Page:
    summary = findings.summary
    scenario, about = method.scenario_of(summary), summary["landscape"]
    return Page(
        title="What an outbreak would do",
        subtitle=f"{method.landscape_in_words(about)}; {count(summary['replicates'], 'simulated outbreak')}",
        answer=answer(findings),
        headlines=headlines(findings),
        sections=[
            _where(findings),
            _how_large(findings),
            *uncertainty.outbreak_sections(findings),
            *course(findings),
            *distances.sections(findings, "That is over all runs, under this control."),
            *groups.sections(findings, "Mean numbers of farms, over all runs."),
            Section("All outcomes", _CURRENCY * ("cost" in summary["outcomes"]), table=outcomes_table(summary)),
        ],
        method=[
            *method.model_and_conditions(scenario, about),
            *uncertainty.method(summary),
            *([_CELLS_METHOD] if about["kind"] == "cells" else []),
            "A farm's reproduction number is how many farms it would infect by local spread if all were susceptible "
            f"and no measure acted but its own removal{_on_day_0(scenario, about)}. Daily curves come from the first "
            f"{count(summary['curve_replicates'], 'run')}.",
            method.provenance(summary),
        ],
        notes=summary["notes"],
        settings=scenario.to_toml(),
        confidential=is_confidential(summary),
    )


_CURRENCY = "Cost is in the currency of the unit costs, by default pounds."
_CELLS_METHOD = (
    "Within a cell, the farms of a class are alike and could be anywhere. Such a model usually overstates an "
    "outbreak, but can understate it where cells are coarse and farms tightly clustered (Werkman et al. 2016)."
)


def _on_day_0(scenario: Scenario, about: Mapping[str, Any]) -> str:
    """What reproduction numbers leave aside."""
    fixed = ["the rates of day 0"] * bool(scenario.changes) + ["every farm stocked"] * bool(about.get("stocking"))
    return f", with {listing(fixed)}" * bool(fixed)


def headlines(findings: Findings) -> list[Headline]:
    summary = findings.summary
    take_off, number = summary["take_off"], summary.get("reproduction_number")
    interval = f"95% interval {percent(take_off['low'])} to {percent(take_off['high'])}"
    if about := summary.get("uncertainty"):
        interval = "{} to {}, depending on the unknown settings".format(
            *(percent(about["expected"]["take_off"][end]) for end in ("q05", "q95"))
        )
    loss, fate = loss_measure(summary)
    means = {"infected": "farms infected on average", loss: f"farms {fate} on average"}
    if backlog(summary):
        means["backlog"] = "farms still waiting for a cull on average"
    means["duration_days"] = "days that it lasts on average" + ", as far as simulated" * bool(
        summary["unfinished_runs"]
    )
    found = [
        Headline(percent(take_off["p"]), f"chance that over {take_off['above']} farms are infected", interval),
        *(
            Headline(amount(one["mean"]), text, f"at most {amount(one['q95'])} in 95% of runs")
            for one, text in ((summary["outcomes"][name], text) for name, text in means.items())
        ),
    ]
    if number:
        above = f"{percent(number['share_above_1'])} of farms would infect more than one other"
        found.append(Headline(amount(number["mean"]), "mean reproduction number", above))
    return found


def risk_map(findings: Findings, measures: Sequence[str]) -> Figure:
    layers = {layer.column: layer for layer in LAYERS}
    for measure in measures:
        if measure not in layers:
            raise InputError(f"There is no map of {quoted(measure)}. {suggestion(measure, layers)}")
    risk = findings.tables["risk"]
    marks = index_farms(findings.summary["scenario"]["seeding"], risk)
    return with_backdrop(place_map(risk, [layers[measure] for measure in measures], marks), findings, risk)


def layers_of(risk: pd.DataFrame) -> list[Layer]:
    """Those that have something to show."""
    return [one for one in LAYERS if one is LAYERS[0] or (one.column in risk and (risk[one.column] > 0).any())]


def _where(findings: Findings) -> Section:
    risk, large = findings.tables["risk"], findings.summary["large_outbreak"]
    first = days.first_date(findings.summary)
    measures = [layer.column for layer in layers_of(risk)]
    each = (
        "Each dot is a farm." if "id" in risk and len(risk) <= MOST_POINTS else "Each square is the mean of its farms."
    )
    return Section(
        "Where the risk is",
        f"{each} Choose a map from the menu, and drag to zoom. A large outbreak infects more than "
        f"{count(large['above'], 'farm')}, as {percent(large['p'])} did." + f" Day 0 is {first}." * bool(first),
        [risk_map(findings, measures)],
    )


def size_chart(findings: Findings) -> Figure:
    sizes = np.sort(findings.tables["runs"]["infected"].to_numpy())
    steps = np.unique(np.geomspace(1, sizes[-1] + 1, 600).round())
    at_least = 1 - np.searchsorted(sizes, steps) / len(sizes)
    trace = charts.line(steps, at_least, "", hovertemplate="%{y:.1%} infect %{x:,} or more<extra></extra>")
    x = charts.axis("Farms infected (log scale)", type="log", dtick=1 if sizes[-1] > 30 else "D2", tickformat=",")
    return charts.chart([trace], x, charts.axis("Chance of at least this many", tickformat=".0%", range=[0, 1.02]))


def _how_large(findings: Findings) -> Section:
    runs, above = findings.tables["runs"], findings.summary["take_off"]["above"]
    took_off = runs["infected"][runs["infected"] > above]
    shown, among = (took_off, "outbreaks that took off") if len(took_off) else (runs["infected"], "outbreaks")
    return Section(
        "How large it gets",
        "Outbreaks often either die out early or grow large, so the mean alone can mislead.",
        [size_chart(findings), charts.histogram(shown, "Farms infected", f"Share of {among}")],
    )


def curve_chart(findings: Findings, measure: str, smooth: bool = False) -> Figure:
    """With `smooth`, a long outbreak's events are counted by the week."""
    daily, weekly = findings.tables["daily"], findings.tables.get("weekly")
    group = "took_off" if (daily["among"] == "took_off").any() else "all"
    among = daily[daily["among"] == group]
    rows = among[among["measure"] == measure]
    if rows.empty:
        raise InputError(f"There is no curve of {quoted(measure)}. {suggestion(measure, daily['measure'].unique())}")
    active = among[(among["measure"] == "active") & (among["q95"] > 0)]
    rows = rows[rows["day"] <= (active["day"].max() + 5 if len(active) else np.inf)]
    shown, counted = rows["day"], _CURVES[measure]
    if smooth and weekly is not None and len(rows) >= days.LEAST_FOR_WEEKS and (weekly["measure"] == measure).any():
        rows = weekly[(weekly["among"] == group) & (weekly["measure"] == measure) & (weekly["day"] <= shown.max())]
        rows, counted = rows.assign(day=rows["day"] + days.MIDWEEK), counted.replace("each day", "each week")
    x, title = days.along_axis(findings.summary, rows["day"], "Days since the start")
    mean = charts.line(x, rows["mean"], "mean", charts.RED, "dot")
    figure = charts.chart([*charts.fan(x, rows), mean], title, counted)
    return days.with_changes_marked(figure, findings.summary, shown)


def course(findings: Findings) -> list[Section]:
    daily = findings.tables["daily"]
    among = "the outbreaks that took off" if (daily["among"] == "took_off").any() else "all outbreaks"
    curves = [curve_chart(findings, measure, smooth=True) for measure in ("reported", "cumulative_infected")]
    sections = [
        Section("How it unfolds", f"The dark band holds half of {among}, and the light band holds 9 in 10.", curves)
    ]
    present = set(daily["measure"])
    if present & {"dc_culled", "ring_culled", "doses"}:
        work = [one for one in ("culled", "active", "ring_backlog", "doses", "vaccination_backlog") if one in present]
        figures = [curve_chart(findings, one, smooth=True) for one in work if one != "active" or len(work) % 2 == 0]
        sections.append(Section("The workload", f"This is what the teams face in {among}.", figures))
    return sections


def outcomes_table(summary: Mapping[str, Any]) -> pd.DataFrame:
    overall, took_off = summary["outcomes"], summary["outcomes_if_take_off"]
    return pd.DataFrame(
        {"Outcome": text, "Mean": _mean(summary, overall[name])}
        | {"Median": amount(overall[name]["q50"]), "95% of runs are at most": amount(overall[name]["q95"])}
        | ({"Mean if it takes off": _mean(summary, took_off[name])} if took_off else {})
        for name, text in OUTCOMES.items()
        if name in overall and overall[name]["mean"] > 0
    )
