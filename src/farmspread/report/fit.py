"""The report of a fit."""

import itertools
import textwrap
from typing import Any

import pandas as pd

from farmspread.inference import diagnostics
from farmspread.model.arguments import argument
from farmspread.model.findings import Findings
from farmspread.model.messages import InputError, quoted, suggestion
from farmspread.model.priors import BACKGROUND, UNSEEN
from farmspread.model.scenario import Scenario
from farmspread.report import charts, days, distances, method
from farmspread.report.page import Figure, Headline, Page, Section, is_confidential
from farmspread.report.setting_words import setting_in_words, setting_label
from farmspread.report.words import amount, count, listing, percent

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
OBSERVED = "That is for this outbreak so far. Who infected whom is inferred, and ranges are 90% intervals."
_DRIFT = (
    "Local spread is multiplied by a factor that takes a random step each week, and part of each step carries on into "
    "the next. In some weeks it also drops, as when control tightens. The kernel height is that of a typical week. "
    "Farms may also differ unseen in how easily they are infected."
)


def _interval(estimate: dict[str, float]) -> str:
    return f"{amount(estimate['q05'])} to {amount(estimate['q95'])}"


def answer(findings: Findings) -> list[str]:
    summary, curves = findings.summary, findings.tables["curves"]
    values = [
        f"{setting_in_words(key)} is {amount(one['best'])} (90% interval {_interval(one)})"
        for key, one in _main_estimates(findings).items()
    ]
    last = curves[curves["measure"] == curves["measure"][0]].dropna().iloc[-1]
    checked = (
        f"With these values, 9 in 10 simulated outbreaks that take off have {last['q05']:,.0f} to "
        f"{last['q95']:,.0f} farms {last['measure']} by then, against {last['observed']:,.0f} observed."
    )
    verdict = "" if last["q05"] <= last["observed"] <= last["q95"] else "this outbreak"
    if recent := summary.get("recent_check"):
        simulated = recent["simulated"]
        checked += (
            f" Started again a few weeks back, they have {simulated['q05']:,.0f} to {simulated['q95']:,.0f} "
            f"{recent['measure']} in the last {recent['days']} days, against {recent['observed']:,}."
        )
        verdict = verdict or ("" if simulated["q05"] <= recent["observed"] <= simulated["q95"] else "its last weeks")
    return [
        f"From {count(summary['cases'], 'case')} up to {days.in_words(summary, summary['until'])}, {listing(values)}.",
        *_over_time(findings),
        checked + (f" So the model does not reproduce {verdict} well." if verdict else ""),
    ]


def _main_estimates(findings: Findings) -> dict[str, Any]:
    estimates = findings.summary["estimates"]
    return {key: one for key, one in estimates.items() if key not in UNSEEN} or estimates


def _over_time(findings: Findings) -> list[str]:
    summary = findings.summary
    if "drift" in findings.tables:
        now = findings.tables["drift"].iloc[-1]
        return [
            f"Transmission drifts. In the last week it was {now['q50']:.2g} times that of a typical week "
            f"({now['q05']:.2g} to {now['q95']:.2g})."
        ]
    if not (found := summary.get("constancy")) or not found["rejected"]:
        return []
    return [
        f"The data reject constant transmission: from {days.in_words(summary, found['first_day'])} to "
        f"{days.in_words(summary, found['last_day'])} it was {found['ratio']:.2g} times that of the other weeks. "
        "Do not forecast from this fit. Fit again with drift."
    ]


def drift_chart(findings: Findings) -> Figure:
    if "drift" not in findings.tables:
        raise InputError(f"In this fit transmission is constant. Fit a line list, without {argument('drift', False)}.")
    rows = findings.tables["drift"]
    x, title = days.along_axis(findings.summary, rows["day"] + 3)
    y = charts.axis("Multiple of a typical week", rangemode="tozero")
    return days.with_changes_marked(charts.chart(charts.fan(x, rows), title, y), findings.summary, rows["day"])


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
    scenario, between = Scenario.from_dict(summary["fitted_scenario"]), summary.get("share_between_landscapes")
    table = pd.DataFrame(
        {"Setting": key, "Best": amount(one["best"]), "90% interval": _interval(one), "Prior": one["prior"]}
        | {"Effective draws": diagnostics.in_words(summary["effective_draws"][key])}
        | ({"Variance between landscapes": percent(between[key])} if between else {})
        | ({"R-hat": diagnostics.in_words(summary["r_hat"][key], 3)} if "r_hat" in summary else {})
        for key, one in estimates.items()
    )
    curves = [curve_chart(findings, one) for one in findings.tables["curves"]["measure"].unique()]
    is_old = BACKGROUND in estimates and "data_fingerprint" not in summary
    outside = " They leave out the background rate." if is_old else ""
    about = "Each week's factor is shown at its middle. The last weeks are least sure, if cases take time to be found."
    drift = [Section("Transmission over time", about, [drift_chart(findings)])] if "drift" in findings.tables else []
    return Page(
        title="How this outbreak spreads",
        subtitle=f"{method.landscape_in_words(summary['landscape'])}; {count(summary['cases'], 'case')}",
        answer=answer(findings),
        headlines=[
            Headline(amount(one["best"]), setting_in_words(key).removeprefix("the "), f"90% interval {_interval(one)}")
            for key, one in _main_estimates(findings).items()
        ],
        sections=[
            *drift,
            *distances.sections(findings, OBSERVED),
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
            *method.located_in_words(summary),
            *[_DRIFT] * ("drift" in findings.tables),
            *method.model_and_conditions(scenario, summary["landscape"]),
            method.provenance(summary),
        ],
        notes=summary["notes"],
        settings=scenario.to_toml(),
        confidential=is_confidential(summary),
    )
