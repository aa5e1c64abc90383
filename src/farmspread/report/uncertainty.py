"""What a report says of uncertain settings."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from farmspread.model.findings import Findings
from farmspread.report import charts
from farmspread.report.page import Figure, Section
from farmspread.report.policy_charts import chance_chart
from farmspread.report.policy_words import key_title, measure_in_words, value_in_words
from farmspread.report.setting_words import setting_in_words, setting_label
from farmspread.report.words import amount, count, listing, percent, with_error

_MOST_CHARTS = 6


def _range(one: Mapping[str, float]) -> str:
    return f"{amount(one['q05'])} to {amount(one['q95'])}"


def _doubted(about: Mapping[str, Any]) -> str:
    return listing([setting_in_words(key) for key in about["unknowns"]])


def _ranked(summary: Mapping[str, Any], by: str) -> list[tuple[str, Mapping[str, Any]]]:
    return sorted(summary["uncertainty"]["unknowns"].items(), key=lambda pair: -pair[1][by])


def _columns(key: str, unknown: Mapping[str, Any]) -> dict[str, str]:
    return {"Unknown": setting_label(key), "Prior": unknown["prior"], "9 in 10 draws": _range(unknown)}


def _along(findings: Findings, key: str) -> tuple[pd.DataFrame, dict[str, Any]]:
    table = findings.tables["sensitivity"]
    return table[table["unknown"] == key], charts.axis(charts.label(setting_label(key)), exponentformat="e")


def method(summary: Mapping[str, Any]) -> list[str]:
    if not (about := summary.get("uncertainty")):
        return []
    priors = listing([f"{key} from {one['prior']}" for key, one in about["unknowns"].items()])
    return [
        f"The runs draw {priors}, in {count(about['draws'], 'set')} of values that cover the priors evenly. Unknowns "
        "are independent. Mean outcomes at given values come from a regression over all the runs. Where this page "
        "states the value of such a setting, or a reproduction number, that is at the priors' medians."
    ]


def outbreak_answer(summary: Mapping[str, Any]) -> list[str]:
    if not (about := summary.get("uncertainty")):
        return []
    (key, first), expected = _ranked(summary, "share_of_variance")[0], about["expected"]
    text = (
        f"These ranges carry the doubt about {_doubted(about)}. By that "
        f"doubt alone, the mean outbreak could be {_range(expected['infected'])} farms, and the chance of taking off "
        f"{percent(expected['take_off']['q05'])} to {percent(expected['take_off']['q95'])} (90% intervals)."
    )
    most = f" Knowing {setting_in_words(key)} would remove the most of it: {percent(first['share_of_variance'])}."
    return [text + most * (len(about["unknowns"]) > 1)]


def outbreak_sections(findings: Findings) -> list[Section]:
    if not findings.summary.get("uncertainty"):
        return []
    ranked, figures = _ranked(findings.summary, "share_of_variance"), []
    for key, _ in ranked[:_MOST_CHARTS]:
        rows, x = _along(findings, key)
        figures.append(
            charts.chart([charts.line(rows["value"], rows["infected"], "")], x, "Mean farms infected", height=280)
        )
        figures[-1]["layout"]["yaxis"]["range"] = [0, 1.05 * findings.tables["sensitivity"]["infected"].max()]
    table = pd.DataFrame(
        _columns(key, one) | {"Share of the uncertainty": percent(one["share_of_variance"])} for key, one in ranked
    )
    text = "Each line averages over the other unknowns. A share is of the variance in the mean number infected."
    return [Section("What depends on the unknowns", text, figures, table)]


def policy_answer(summary: Mapping[str, Any]) -> list[str]:
    if not (about := summary.get("uncertainty")):
        return []
    measure, key = measure_in_words(summary), about["most_worth_learning"]
    text = (
        f"Its chance of being the very best, given the doubt about {_doubted(about)}, "
        f"is {percent(about['chance_best'])}. Perfect knowledge would lower the mean {measure} by "
        f"{with_error(about['evpi'], about['evpi_se'])}."
    )
    if len(about["unknowns"]) == 1:
        return [text]
    if key is None:
        return [f"{text} No one unknown would change the choice."]
    own = about["unknowns"][key]
    saved = with_error(own["evppi"], own["evppi_se"])
    unsure = ", which is within the runs' own error" * (own["evppi"] < 2 * (own["evppi_se"] or 0))
    return [f"{text} Most worth learning is {setting_in_words(key)}: alone, it would save {saved}{unsure}."]


def _choice_chart(findings: Findings, unknown: str) -> Figure:
    """The best value of the first varied key."""
    (rows, x), key = _along(findings, unknown), next(iter(findings.summary["best"]))
    chosen, y = rows[key], charts.axis(charts.label(f"Best: {key_title(key)}"))
    if chosen.dtype.kind not in "if" or not chosen.abs().lt(float("inf")).all():
        chosen, y["type"] = [charts.label(value_in_words(key, one)) for one in chosen.tolist()], "category"
    elif (ends := findings.tables["sensitivity"][key].agg(["min", "max"]).tolist())[0] < ends[1] < float("inf"):
        y["range"] = [ends[0] - 0.1 * (ends[1] - ends[0]), ends[1] + 0.1 * (ends[1] - ends[0])]
    steps = charts.line(rows["value"], chosen, "")
    steps["line"]["shape"] = "hvh"
    return charts.chart([steps], x, y, height=280)


def policy_sections(findings: Findings) -> list[Section]:
    summary = findings.summary
    if not (about := summary.get("uncertainty")):
        return []
    ranked, measure = _ranked(summary, "evppi"), measure_in_words(summary)
    worth = f"Mean {measure} saved by knowing it"
    rows = [_columns(key, one) | {worth: with_error(one["evppi"], one["evppi_se"])} for key, one in ranked]
    rows += [{"Unknown": "All together", worth: with_error(about["evpi"], about["evpi_se"])}] * (len(rows) > 1)
    return [
        Section(
            "How sure the choice is",
            "Each policy's chance of being the best, were the unknowns known. Policies that are nearly alike share "
            "that chance, so judge them by their expected regret, in the table of every policy.",
            [chance_chart(findings)],
        ),
        Section(
            "What is worth learning",
            "The best policy if one unknown were known. What that would save is the expected value of partial perfect "
            "information.",
            [_choice_chart(findings, key) for key, _ in ranked[:_MOST_CHARTS]],
            pd.DataFrame(rows).fillna(""),
        ),
    ]
