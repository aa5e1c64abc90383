"""The report of a back-test."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from farmspread.model.findings import Findings
from farmspread.report import charts, days, method
from farmspread.report.page import Figure, Headline, Page, Section, is_confidential
from farmspread.report.words import count

_FEW_ORIGINS = 5
_ALIKE = 0.05  # a score within this share of the baseline's is no better or worse
_WAYS = (("", "forecast", charts.BLUE), ("baseline_", "naive guess", charts.ORANGE))


def _noun(summary: Mapping[str, Any]) -> str:
    return "reports" if summary["event"] == "reported" else "infections"


def _held(summary: Mapping[str, Any], way: str) -> str:
    return f"{summary[way]['coverage'] * summary['origins']:.0f} of {summary['origins']}"


def _decimals(value: float | None) -> str:
    return "n/a" if pd.isna(value) else f"{value:.2f}"


def answer(findings: Findings) -> list[str]:
    summary, scores = findings.summary, findings.tables["scores"]
    own, naive, ratio = summary["forecast"], summary["baseline"], summary["score_ratio"]
    verdict = "about as well as" if abs(ratio - 1) < _ALIKE else "better than" if ratio < 1 else "worse than"
    span = count(summary["horizon_days"], "day")
    sides = {"high": scores["observed"] < scores["q05"], "low": scores["observed"] > scores["q95"]}
    misses = "".join(f", and was too {side} in {missed.sum()}" for side, missed in sides.items() if missed.any())
    ranking = "No ranking of the farms can be scored, since no farm at risk became a case."
    if own["auc"] is not None:
        ranking = (
            f"The ranking of the farms has a mean AUC of {own['auc']:.2f}, against {naive['auc']:.2f} for nearness to "
            "a recent case. Chance gives 0.5, and a perfect ranking 1."
        )
    return [
        f"From {count(summary['origins'], 'past day')}, forecasts of the {_noun(summary)} in the next {span} did "
        f"{verdict} the naive guess of as many as in the {span} before. Their error is {ratio:.2f} times the guess's. "
        f"The 90% interval held in {_held(summary, 'forecast')}{misses}.",
        ranking + " So few forecasts give only a rough idea." * (summary["origins"] < _FEW_ORIGINS),
    ]


def _origin_axis(findings: Findings, shift: float = 0.0) -> tuple[Any, str]:
    """The origins and the axis's title. `shift` moves them by that share of the least gap between two."""
    origins, first = findings.tables["scores"]["origin_day"], days.first_date(findings.summary)
    along = origins + shift * (origins.diff().min() if len(origins) > 1 else 1)
    if first is None:
        return along, "Day of the forecast"
    return (pd.Timestamp(first) + pd.to_timedelta(along, "D")).dt.strftime("%Y-%m-%d %H:%M"), "Date of the forecast"


def counts_chart(findings: Findings) -> Figure:
    summary, scores, traces = findings.summary, findings.tables["scores"], []
    for (prefix, name, colour), shift in zip(_WAYS, (-0.1, 0.1), strict=True):
        low, median, high = (scores[prefix + one] for one in ("q05", "q50", "q95"))
        bars = charts.error_bars(median - low, high - median) | {"thickness": 2}
        x, _ = _origin_axis(findings, shift)
        traces.append(charts.points(x, median, name, colour, error_y=bars, hoverinfo="y+name"))
    x, title = _origin_axis(findings)
    observed = charts.points(x, scores["observed"], "observed", charts.BLACK, 10)
    observed["marker"]["symbol"] = "diamond"
    counted = f"{_noun(summary).capitalize()} in the next {count(summary['horizon_days'], 'day')}"
    along = charts.axis(title, tickvals=list(x), tickformat="%Y-%m-%d" if days.first_date(summary) else "d")
    if len(scores) == 1:  # left to itself, the axis would span only the hours between the points
        along["range"] = [_origin_axis(findings, shift)[0].iloc[0] for shift in (-1, 1)]
    return charts.chart([*traces, observed], along, counted)


def _score_chart(findings: Findings, column: str, y: str | dict[str, Any]) -> Figure:
    scores, (x, title) = findings.tables["scores"], _origin_axis(findings)
    traces = [
        charts.line(x, scores[prefix + column], name, colour, "dot" if prefix else "solid", mode="lines+markers")
        for prefix, name, colour in _WAYS
    ]
    return charts.chart(traces, title, y)


def scores_table(findings: Findings) -> pd.DataFrame:
    scores = findings.tables["scores"]
    return pd.DataFrame(
        {
            "From": [days.in_words(findings.summary, day) for day in scores["origin_day"]],
            "Cases known": scores["cases"].map("{:,}".format),
            "Observed": scores["observed"].map("{:,}".format),
            "Forecast": [f"{one.q50:,.0f} ({one.q05:,.0f} to {one.q95:,.0f})" for one in scores.itertuples()],
            "Held": scores["held"].map({True: "yes", False: "no"}),
            "Error": scores["score"].map(_decimals),
            "Naive error": scores["baseline_score"].map(_decimals),
            "AUC": scores["auc"].map(_decimals),
            "Naive AUC": scores["baseline_auc"].map(_decimals),
        }
    )


def page(findings: Findings) -> Page:
    summary, origins = findings.summary, findings.tables["scores"]["origin_day"]
    own, naive, span = summary["forecast"], summary["baseline"], count(summary["horizon_days"], "day")
    period = " to ".join(days.in_words(summary, day) for day in sorted({origins.min(), origins.max()}))
    scenario, overlap = method.scenario_of(summary), (origins.diff() < summary["horizon_days"]).any()
    return Page(
        title="How good the forecasts were",
        subtitle=f"{method.landscape_in_words(summary['landscape'])}; {count(summary['origins'], 'forecast')} of "
        f"{span}, from {period}",
        answer=answer(findings),
        headlines=[
            Headline(
                f"{summary['score_ratio']:.2f}",
                "times the naive guess's error",
                f"under 1 is better; the errors are {own['score']:.2f} and {naive['score']:.2f}",
            ),
            Headline(
                _held(summary, "forecast"),
                "90% intervals held what happened",
                f"{_held(summary, 'baseline')} for the naive guess",
            ),
            Headline(
                _decimals(own["auc"]),
                "score for ranking the farms at risk (AUC)",
                f"1 is perfect; distance to a case scores {_decimals(naive['auc'])}",
            ),
        ],
        sections=[
            Section(
                "Forecasts and what followed",
                "Points are medians, and bars are 90% intervals.",
                [counts_chart(findings)],
            ),
            Section(
                "Scores",
                "AUC is the chance that a farm that became a case was ranked above one that did not.",
                [
                    _score_chart(findings, "score", "Error (lower is better)"),
                    _score_chart(
                        findings, "auc", charts.axis("AUC (higher is better)", autorangeoptions={"include": [0.5, 1]})
                    ),
                ],
            ),
            Section("Each forecast", "All the quantiles are in scores.csv.", table=scores_table(findings)),
        ],
        method=[
            "For each day, the records were cut back to what was known at its end, and the model was fitted again and "
            f"run forward. Transmission {'drifts' if summary['options']['drift'] else 'does not drift'} in the "
            f"fits. The line list is taken to be complete until {days.in_words(summary, summary['complete_until'])}."
            + " The forecasts' days overlap, so their scores are not independent."
            * bool(overlap),
            "The error is the weighted interval score of log(1 + count), at the 5, 25, 50, 75 and 95% quantiles. The "
            f"naive guess is a Poisson count about that of the {span} before plus a half, times a lognormal factor "
            "with σ = 0.5. It ranks the farms by their distance to the nearest case of the last 14 days.",
            *method.model_and_conditions(scenario, summary["landscape"], "The fits start from this model."),
            f"Made by farmspread {summary['versions']['farmspread']} with seed {summary['seed']}.",
        ],
        notes=summary["notes"],
        settings=scenario.to_toml(),
        confidential=is_confidential(summary),
    )
