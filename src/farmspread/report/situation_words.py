"""The answer of a situation report: where the outbreak stands, in words and headline numbers."""

from collections.abc import Mapping
from typing import Any

from farmspread.inference.situation.description import RECENT_DAYS, VISIT_WITHIN_DAYS
from farmspread.model.findings import Findings
from farmspread.report import areas, days
from farmspread.report import backtest as backtest_report
from farmspread.report.forecast import waiting_in_words
from farmspread.report.page import Headline
from farmspread.report.situation_charts import WELL_SEEN
from farmspread.report.words import count, listing, percent, roughly

_NAMED_FARMS = 3
_TRENDS = {  # by the least chance that the reproduction number is above 1
    0.95: "is growing",
    0.7: "is probably growing",
    0.3: "may be growing or shrinking",
    0.05: "is probably shrinking",
    0.0: "is shrinking",
}


def interval(one: Mapping[str, float], digits: int = 0) -> str:
    return f"{one['q05']:,.{digits}f} to {one['q95']:,.{digits}f}"


def estimate(one: Mapping[str, float], digits: int = 0) -> str:
    return f"{one['q50']:,.{digits}f} ({interval(one, digits)})"


def answer(findings: Findings, forecast: Findings, backtest: Findings | None) -> list[str]:
    summary = findings.summary
    last = days.in_words(summary, summary["until"] // 1 + summary["horizon_days"])
    expected = summary["expected_cases"]
    paragraphs = [
        f"{_trend(summary)} Expect {count(expected['q50'], 'more case')} in the four weeks to {last} (90% interval "
        f"{interval(expected)}).{waiting_in_words(forecast.summary)}",
        f"By {days.in_words(summary, summary['until'])} the count is {count(summary['cases'], 'case')}: "
        f"{summary['cases_last_7_days']:,} in the last {RECENT_DAYS} days, against {summary['cases_7_days_before']:,} "
        f"in the {RECENT_DAYS} before. {_undetected(summary)}{_first_visits(findings)}",
        changes_in_words(summary),
        past_weeks_in_words(backtest),
    ]
    return [one.strip() for one in paragraphs if one]


def _trend(summary: Mapping[str, Any]) -> str:
    if (now := summary["reproduction_number"]) is None:
        return "Too few farms were infectious in the last week to give a reproduction number."
    trend = next(words for least, words in _TRENDS.items() if now["p_above_1"] >= least)
    return f"The outbreak {trend}: the reproduction number is {now['q50']:.1f} (90% interval {interval(now, 1)})."


def _undetected(summary: Mapping[str, Any]) -> str:
    """A sentence and a space, if there may be any."""
    hidden = summary["undetected"]
    return f"The farms that are infected but not yet found number about {estimate(hidden)}. " * bool(hidden["q95"])


def _first_visits(findings: Findings) -> str:
    first = findings.tables["visits"][:_NAMED_FARMS]
    if first.empty:
        return ""
    if "area" in first:
        expected = roughly(first[f"expected_infected_{VISIT_WITHIN_DAYS}_days"].iloc[0])
        return (
            f"Search first in the {areas.size_in_words(first)} at {first['area'].iloc[0]}, where about {expected} "
            f"farms are infected now or will be within {VISIT_WITHIN_DAYS} days."
        )
    chances = listing([percent(one) for one in first[f"p_infected_{VISIT_WITHIN_DAYS}_days"]])
    return (
        f"Visit farm{'s' * (len(first) > 1)} {listing(list(first['id']))} first: the chance of infection, now or "
        f"within {VISIT_WITHIN_DAYS} days, is {chances}."
    )


def changes_in_words(summary: Mapping[str, Any]) -> str:
    if not (changes := summary.get("changes")):
        return ""
    withdrawn = len(changes["withdrawn_cases"])
    added = [count(len(changes["new_cases"]), "new case"), count(changes["new_culls"], "new cull")]
    added += [f"{count(withdrawn, 'case')} withdrawn"] * bool(withdrawn)
    text = f"Since the report on {days.in_words(summary, changes['previous_until'])}, the list has {listing(added)}."
    if check := changes["forecast_check"]:
        verdict = "held" if check["held"] else "was too low" if check["observed"] > check["q95"] else "was too high"
        text += (
            f" That report's forecast {verdict}: it expected {count(check['q50'], 'case')} ({interval(check)}) in "
            f"{count(check['days'], 'day')}, and {check['observed']:,} came."
        )
    return text


def past_weeks_in_words(backtest: Findings | None) -> str:
    if backtest is None:
        return "The method has not been tried on past weeks of this outbreak, so its skill here is not known."
    return backtest_report.answer(backtest)[0]


def reproduction_in_words(findings: Findings) -> str:
    """What the number means, and the last one that rests mostly on cases."""
    table, summary = findings.tables["reproduction"], findings.summary
    text = (
        "The farms that one infected farm would infect, if each week's rates held. Spill-over does not count. Bands "
        "hold half and 9 in 10 of the posterior."
    )
    seen = table[table["share_found"] >= WELL_SEEN]
    if seen.empty or seen["day"].iloc[-1] == table["day"].iloc[-1]:
        return text
    return (
        f"{text} Most of the latest infections are not yet found, so the last values rest on the model. The last week "
        f"whose infections are mostly found ended on {days.in_words(summary, seen['day'].iloc[-1])}, at "
        f"{estimate(seen.iloc[-1], 1)}."
    )


def headlines(findings: Findings) -> list[Headline]:
    summary, now = findings.summary, findings.summary["reproduction_number"]
    expected, hidden = summary["expected_cases"], summary["undetected"]
    found = [
        Headline(f"{summary['cases']:,}", "cases so far", f"{summary['cases_last_7_days']:,} in the last 7 days"),
        Headline(f"{now['q50']:.1f}", "reproduction number", f"90% interval {interval(now, 1)}")
        if now
        else Headline("Not known", "reproduction number", "too few infectious farms"),
        Headline(f"{hidden['q50']:,.0f}", "infected farms not yet found", f"90% interval {interval(hidden)}"),
        Headline(f"{expected['q50']:,.0f}", "more cases in four weeks", f"90% interval {interval(expected)}"),
    ]
    return found if summary["counted"] == "reported" else [*found[:2], *found[3:]]
