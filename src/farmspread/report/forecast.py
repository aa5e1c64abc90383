"""The report of a forecast."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from farmspread.model.findings import Findings
from farmspread.model.messages import InputError, quoted, suggestion
from farmspread.model.priors import DRIFT_STEP
from farmspread.report import areas, charts, days, groups, method
from farmspread.report.backdrop import with_backdrop
from farmspread.report.maps import MOST_POINTS, Layer, place_map
from farmspread.report.page import Figure, Headline, Page, Section
from farmspread.report.simulate import backlog, loss_measure, outcomes_table
from farmspread.report.words import count, percent

_LISTED, _DAYS_SHOWN = 50, 60
_LEAST_DAYS_AHEAD_FOR_WEEKS = 21


def _layers(summary: Mapping[str, Any]) -> dict[str, str]:
    """The columns of `risk` that have a map, with their titles. The farms are ranked by the first."""

    def within(event: str, *windows: int) -> dict[str, str]:
        return {f"p_{event}_{one}_days": f"{event.capitalize()} within {count(one, 'day')}" for one in windows}

    already, horizon = {"p_undetected": "Infected already"}, summary.get("horizon_days")
    if not horizon:
        return within("infected", 14, 7) | already | within("reported", 14, 7) | {"p_infected": "Infected by the end"}
    leading = within("infected", horizon) | already | within("reported", horizon) | within("culled", horizon)
    return leading | within("infected", 14, 7) | within("reported", 14, 7)


def _range(one: Mapping[str, float]) -> str:
    return f"{one['q05']:,.0f} to {one['q95']:,.0f}"


def _share_ended(summary: Mapping[str, Any]) -> float:
    return float(summary.get("p_ended", 1 - summary["unfinished_runs"] / summary["replicates"]))


def _end_days(summary: Mapping[str, Any]) -> list[str | None]:
    """The 5%, 50% and 95% quantiles. One that falls among the runs that were cut off is not known."""
    ended, end = _share_ended(summary), summary["end_day"]
    return [
        None if end[name] is None or share >= ended else days.in_words(summary, end[name])
        for name, share in (("q05", 0.05), ("q50", 0.5), ("q95", 0.95))
    ]


def _ending(summary: Mapping[str, Any]) -> str:
    (early, likely, late), (loss, fate) = _end_days(summary), loss_measure(summary)
    rest, going = summary["outcomes"][loss], percent(1 - _share_ended(summary))
    fate += " or awaiting a cull" * (fate == "culled" and not late and "backlog" not in summary["outcomes"])
    toll = f"{count(rest['q50'], 'more farm')} {fate} ({_range(rest)})"
    if (waiting := backlog(summary)) and waiting["q95"]:
        toll += f", and {waiting['q50']:,.0f} still waiting for a cull ({_range(waiting)})"
    if late:
        return f"The outbreak is likely to end about {likely} ({early} to {late}), with {toll}."
    still = f"in {going} of the runs it is still going when they stop at max_days. By then there are {toll}."
    return (
        f"The outbreak is likely to end about {likely}, but {still}" if likely else f"No end date can be given: {still}"
    )


def _end_headline(summary: Mapping[str, Any]) -> Headline:
    _, likely, late = _end_days(summary)
    cut = f"{percent(1 - _share_ended(summary))} of runs were cut off"
    return Headline(likely or "Not known", "likely end", f"95% of runs have ended by {late}" if late else cut)


def _span(summary: Mapping[str, Any]) -> str:
    first, last = (days.in_words(summary, summary[f"horizon_{end}_day"]) for end in ("first", "last"))
    return f"on {first}" if first == last else f"from {first} to {last}"


def _listed_event(findings: Findings) -> str:
    return "reported" if findings.tables["observed"]["reported"].any() else "infected"


def _unfound(summary: Mapping[str, Any]) -> str:
    """A sentence and a space, if there may be any."""
    hidden = summary["undetected"]
    return f"About {count(hidden['q50'], 'farm')} ({_range(hidden)}) are infected but not yet found. " * bool(
        hidden["q95"]
    )


def _within_horizon(findings: Findings) -> list[tuple[Mapping[str, float], str]]:
    """Each count and its noun. That which the line list records comes first."""
    summary, nouns = findings.summary, {"reported": "report", "infected": "infection", "culled": "cull"}
    events = dict.fromkeys([_listed_event(findings), *nouns])
    return [(summary["outcomes"][f"{event}_{summary['horizon_days']}_days"], nouns[event]) for event in events]


def _waiting(summary: Mapping[str, Any]) -> tuple[Mapping[str, float], int] | None:
    """The backlog after the days that the forecast leads with, if 1 run in 20 has any, and those days."""
    ahead = summary.get("horizon_days") or 14
    one = backlog(summary, f"backlog_{ahead}_days")
    return (one, ahead) if one and one["q95"] else None


def waiting_in_words(summary: Mapping[str, Any]) -> str:
    """A space and a sentence, if there may be a backlog."""
    if (waiting := _waiting(summary)) is None:
        return ""
    one, ahead = waiting
    farms = f"{count(one['q50'], 'farm')} ({_range(one)})"
    return f" After {count(ahead, 'day')}, expect {farms} still to be waiting for a cull."


def _horizon_answer(findings: Findings) -> list[str]:
    summary, ((lead, noun), *others) = findings.summary, _within_horizon(findings)
    rest = " and ".join(f"{count(one['q50'], f'new {name}')} ({_range(one)})" for one, name in others)
    return [
        f"In the {count(summary['horizon_days'], 'day')} {_span(summary)}, expect {count(lead['q50'], f'new {noun}')} "
        f"(9 in 10 runs give {_range(lead)}), with {rest}.{waiting_in_words(summary)}",
        f"{_unfound(summary)}{method.control_in_words(method.scenario_of(summary))}",
    ]


def answer(findings: Findings) -> list[str]:
    summary = findings.summary
    if summary.get("horizon_days"):
        return _horizon_answer(findings)
    outcomes = summary["outcomes"]
    week, fortnight = outcomes["reported_7_days"], outcomes["reported_14_days"]
    if not outcomes["infected"]["q95"] and (delay := summary.get("notified_after_days") or 0) >= 1:
        return [
            f"The cases listed by {days.in_words(summary, summary['until'])} lead to no more in at least 19 of 20 "
            f"runs. That is no all-clear, since cases enter the list a median of {count(delay, 'day')} after they are "
            "found."
        ]
    if not outcomes["infected"]["q95"]:
        return [f"By {days.in_words(summary, summary['until'])} the outbreak is over in at least 19 of 20 runs."]
    return [
        f"After {days.in_words(summary, summary['until'])}, expect {count(fortnight['q50'], 'more report')} in 14 days "
        f"(9 in 10 runs give {_range(fortnight)}), and {week['q50']:,.0f} in 7 days ({_range(week)})."
        f"{waiting_in_words(summary)}",
        f"{_unfound(summary)}{_ending(summary)} {method.control_in_words(method.scenario_of(summary))}",
    ]


def risk_map(findings: Findings, measures: Sequence[str]) -> Figure:
    titles = _layers(findings.summary)
    for measure in measures:
        if measure not in titles:
            raise InputError(f"There is no map of {quoted(measure)}. {suggestion(measure, titles)}")
    risk = findings.tables["risk"]
    cases, standing = findings.tables.get("cases"), risk[risk["rank"].notna()]
    cases = (risk[risk["status"] == "case"] if cases is None else cases)[:MOST_POINTS]
    marks = charts.points(cases["x_km"], cases["y_km"], "cases so far", hoverinfo="skip")
    marks["marker"] = {"symbol": "x-thin", "size": 5, "line": {"color": charts.BLUE, "width": 1}}
    layers = [Layer(one, titles[one], ".2~%") for one in measures]
    return with_backdrop(place_map(standing if len(standing) else risk, layers, [marks]), findings, risk)


def _by_week(weekly: pd.DataFrame, observed: pd.DataFrame, ahead: pd.Series, event: str) -> tuple[pd.DataFrame, ...]:
    """The whole weeks among the days `ahead`, and the weeks observed before them."""
    rows = weekly[(weekly["measure"] == event) & (weekly["day"] + 6 <= ahead.max())]
    first = ahead.min() + (observed["day"] - ahead.min()) // 7 * 7
    past = observed[event][first < ahead.min()].groupby(first).sum().reset_index()
    return tuple(one.assign(day=one["day"] + days.MIDWEEK) for one in (rows, past))


def fan_chart(findings: Findings, measure: str, smooth: bool = False) -> Figure:
    """With `smooth`, a long span's events are counted by the week."""
    daily, observed = findings.tables["daily"], findings.tables["observed"]
    rows = daily[daily["measure"] == measure][: findings.summary.get("horizon_days") or _DAYS_SHOWN].copy()
    if rows.empty:
        raise InputError(f"There is no curve of {quoted(measure)}. {suggestion(measure, daily['measure'].unique())}")
    event, shown = measure.removeprefix("cumulative_"), pd.concat([observed["day"], rows["day"]])
    counted = "each day" if event == measure else "so far"
    is_long = len(shown) >= days.LEAST_FOR_WEEKS and len(rows) >= _LEAST_DAYS_AHEAD_FOR_WEEKS
    if smooth and is_long and event == measure and "weekly" in findings.tables:
        (rows, observed), counted = _by_week(findings.tables["weekly"], observed, rows["day"], event), "each week"
    past = observed[event] if event == measure else observed[event].cumsum()
    if event != measure:
        rows[["q05", "q25", "q50", "q75", "q95"]] += past.iloc[-1]
    (before, title), (ahead, _) = (days.along_axis(findings.summary, one["day"]) for one in (observed, rows))
    traces = [*charts.fan(ahead, rows), charts.line(before, past, "observed", charts.BLACK)]
    figure = charts.chart(traces, title, f"Farms {event} {counted}")
    return days.with_changes_marked(figure, findings.summary, shown)


def _headlines(findings: Findings) -> list[Headline]:
    summary, horizon = findings.summary, findings.summary.get("horizon_days")
    if horizon:
        counts = [(one, f"{noun}s in {count(horizon, 'day')}") for one, noun in _within_horizon(findings)]
    else:
        counts = [(summary["outcomes"][f"reported_{one}_days"], f"reports in {one} days") for one in (7, 14)]
    if waiting := _waiting(summary):
        counts.append((waiting[0], f"farms waiting for a cull after {count(waiting[1], 'day')}"))
    counts.append((summary["undetected"], "infected farms not yet found"))
    headlines = [Headline(f"{one['q50']:,.0f}", text, f"90% interval {_range(one)}") for one, text in counts]
    return headlines if horizon else [*headlines, _end_headline(summary)]


def _totals(findings: Findings) -> list[Section]:
    summary = findings.summary
    if summary.get("horizon_days"):
        return groups.sections(findings, f"Mean numbers of new events {_span(summary)}.", from_today=True)
    return [
        *groups.sections(findings, "Mean numbers of farms from today on.", from_today=True),
        Section(
            "From today until the runs stop" if summary["unfinished_runs"] else "From today to the end",
            "Farms infected include those that are infected now.",
            table=outcomes_table(summary),
        ),
    ]


def _most_at_risk(findings: Findings) -> Section:
    risk, titles = findings.tables["risk"], list(_layers(findings.summary).items())
    top = risk[risk["rank"] <= _LISTED]
    if "id" in risk:
        ranking = pd.DataFrame({"Farm": top["id"], "Rank": top["rank"].astype(int)})
        ranking = ranking.assign(**{title: top[column].map(percent) for column, title in titles[:4]})
        return Section("Farms most at risk", "All are in risk.csv.", table=ranking)
    ahead = findings.summary.get("horizon_days") or 14
    expected = {
        "expected_undetected": "Farms infected already",
        f"expected_infected_{ahead}_days": f"Within {ahead} days",
    }
    text = f"Each is a {areas.size_in_words(risk)}, ranked by the infections that it can expect. All are in risk.csv."
    return Section("Areas most at risk", text, table=areas.areas_table(top, expected, ahead))


def page(findings: Findings) -> Page:
    summary = findings.summary
    scenario, titles, event = method.scenario_of(summary), _layers(summary), _listed_event(findings)
    fitted = method.draws_in_words(summary)
    steady = "control, and the way the disease spreads, stay as they are"
    if DRIFT_STEP in summary["estimated"]:
        steady = "transmission goes on drifting as it has, and that control stays as it is"
    but = ", but for the changes below" * bool(scenario.changes)
    return Page(
        title="What happens next",
        subtitle=f"{method.landscape_in_words(summary['landscape'])}; {count(summary['cases'], 'case')} by "
        f"{days.in_words(summary, summary['until'])}; {count(summary['replicates'], 'simulated future')}",
        answer=answer(findings),
        headlines=_headlines(findings),
        sections=[
            Section(
                "The days ahead",
                "The dark band holds half of the runs, and the light band holds 9 in 10.",
                [fan_chart(findings, one, smooth=True) for one in (event, f"cumulative_{event}")],
            ),
            Section(
                "Where the risk is",
                "Choose a map from the menu. Infected includes farms not yet found."
                + " Each square shows the chance for one of its farms." * method.is_located(summary),
                [risk_map(findings, list(titles))],
            ),
            _most_at_risk(findings),
            *_totals(findings),
        ],
        method=[
            f"Runs start from histories that agree with the cases, with unknown times and undetected infections "
            f"imputed. {fitted}The forecast assumes that {steady}{but}.",
            *method.located_in_words(summary),
            *method.model_and_conditions(scenario, summary["landscape"]),
            method.provenance(summary),
        ],
        notes=summary["notes"],
        settings=scenario.to_toml(),
        confidential=True,
    )
