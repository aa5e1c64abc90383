"""The report of a fit."""

import itertools
import textwrap

import pandas as pd

from farmspread.model.findings import Findings
from farmspread.model.messages import InputError, quoted, suggestion
from farmspread.model.priors import settings_among
from farmspread.model.scenario import Scenario
from farmspread.report import charts, days, method
from farmspread.report.page import Figure, Headline, Page, Section
from farmspread.report.setting_words import setting_in_words, setting_label
from farmspread.report.words import amount, count, listing

_TITLE_LETTERS = 36  # what fits along the side of a small chart
_METHODS = {
    "likelihood": "The likelihood counts each infection, and each day on which a farm escaped until it was infected or "
    "culled. It takes in the scenario's zones, changes and spill-over, and any stocking, movements and vaccinations "
    "on record. Unknown times and undetected infections are imputed along with the parameters. The best values "
    "are the centre of the posterior.",
    "abc": "Outbreaks were simulated for many parameter values, and lined up with the counts at the first report. The "
    "posterior comes from the nearest ones, adjusted by regression for the difference that remains, and is wider than "
    "a line list would give. The best values have the least mean daily difference from the counts.",
}


def _interval(estimate: dict[str, float]) -> str:
    return f"{amount(estimate['q05'])} to {amount(estimate['q95'])}"


def answer(findings: Findings) -> list[str]:
    summary, curves = findings.summary, findings.tables["curves"]
    values = [
        f"{setting_in_words(key)} is {amount(one['best'])} (90% interval {_interval(one)})"
        for key, one in summary["estimates"].items()
    ]
    last = curves[curves["measure"] == curves["measure"][0]].dropna().iloc[-1]
    verdict = (
        "" if last["q05"] <= last["observed"] <= last["q95"] else " So the model does not reproduce this outbreak well."
    )
    return [
        f"From {count(summary['cases'], 'case')} up to {days.in_words(summary, summary['until'])}, {listing(values)}.",
        f"With these values, 9 in 10 simulated outbreaks that take off have {last['q05']:,.0f} to "
        f"{last['q95']:,.0f} farms {last['measure']} by then, against {last['observed']:,.0f} observed.{verdict}",
    ]


def _axis_title(key: str) -> str:
    return "<br>".join(map(charts.label, textwrap.wrap(setting_label(key), _TITLE_LETTERS)))


def posterior_chart(findings: Findings, key: str) -> Figure:
    posterior = findings.tables["posterior"]
    if key not in posterior:
        raise InputError(f"{quoted(key)} was not estimated. {suggestion(key, posterior.columns)}")
    figure = charts.histogram(posterior[key], _axis_title(key), "Share of draws")
    figure["layout"]["height"] = 280
    figure["layout"]["xaxis"]["exponentformat"] = "e"
    return figure


def curve_chart(findings: Findings, measure: str) -> Figure:
    curves = findings.tables["curves"]
    rows = curves[curves["measure"] == measure]
    if rows.empty:
        raise InputError(f"There is no curve of {quoted(measure)}. {suggestion(measure, curves['measure'].unique())}")
    x, title = days.along_axis(findings.summary, rows["day"])
    observed = charts.line(x, rows["observed"], "observed", charts.BLACK, connectgaps=True)
    what = measure.replace("_", " ") if "_" in measure else f"farms {measure}"
    figure = charts.chart([*charts.fan(x, rows), observed], title, charts.label(f"{what.capitalize()} so far"))
    return days.with_changes_marked(figure, findings.summary, rows["day"])


def _pair_chart(findings: Findings) -> list[Figure]:
    """The two keys that depend most on each other."""
    posterior = findings.tables["posterior"]
    ties = posterior.corr("spearman").abs().fillna(0)
    pairs = sorted(itertools.combinations(posterior.columns, 2), key=lambda pair: -ties.loc[pair])
    shown = posterior.iloc[:: len(posterior) // 1000 + 1]
    return [
        charts.chart(
            [charts.points(shown[a], shown[b], "", size=4, opacity=0.5)],
            charts.axis(_axis_title(a), exponentformat="e"),
            charts.axis(_axis_title(b), exponentformat="e"),
            height=280,
        )
        for a, b in pairs[:1]
    ]


def page(findings: Findings) -> Page:
    summary, estimates = findings.summary, findings.summary["estimates"]
    scenario = Scenario.from_dict(summary["fitted_scenario"])
    table = pd.DataFrame(
        {"Setting": key, "Best": amount(one["best"]), "90% interval": _interval(one), "Prior": one["prior"]}
        | {"Effective draws": f"{summary['effective_draws'][key]:,.0f}"}
        | ({"R-hat": f"{summary['r_hat'][key]:.3f}"} if "r_hat" in summary else {})
        for key, one in estimates.items()
    )
    curves = [curve_chart(findings, one) for one in findings.tables["curves"]["measure"].unique()]
    outside = "" if settings_among(summary["best"]) == summary["best"] else " They leave out the background rate."
    return Page(
        title="How this outbreak spreads",
        subtitle=f"{method.landscape_in_words(summary['landscape'])}; {count(summary['cases'], 'case')}",
        answer=answer(findings),
        headlines=[
            Headline(amount(one["best"]), setting_in_words(key).removeprefix("the "), _interval(one))
            for key, one in estimates.items()
        ],
        sections=[
            Section(
                "Simulated against observed",
                f"Bands hold half and 9 in 10 of fresh outbreaks that took off.{outside}",
                curves,
            ),
            Section(
                "The posterior",
                "Trust the intervals if there are a few hundred effective draws, and any R-hat is under 1.05.",
                [*(posterior_chart(findings, key) for key in estimates), *_pair_chart(findings)],
                table,
            ),
        ],
        method=[
            _METHODS[summary["method"]],
            *method.model_and_conditions(scenario, summary["landscape"]),
            method.provenance(summary),
        ],
        notes=summary["notes"],
        settings=scenario.to_toml(),
    )
