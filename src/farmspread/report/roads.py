"""The reports on roads and barriers."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from farmspread.model.arguments import argument
from farmspread.model.findings import Findings
from farmspread.report import charts, method
from farmspread.report.backdrop import broken_line, with_backdrop
from farmspread.report.maps import Layer, place_map
from farmspread.report.page import Figure, Headline, Page, Section
from farmspread.report.words import amount, count, percent

_LEVEL = 0.05
_NAMES = {"euclidean": "straight line", "shortest": "shortest route", "quickest": "quickest route"}
_MOST_VERTICES = 20_000


def _p(value: float | None) -> str:
    return "n/a" if value is None or np.isnan(value) else "< 0.001" if value < 0.001 else f"{value:.3f}"


def _cases_used(summary: Mapping[str, Any]) -> str:
    options = summary["options"]
    since = "" if options.get("since") is None else f" Only spread from {options['since']} on counts."
    return since + " Cases that were not confirmed count as pre-emptive culls." * bool(options.get("confirmed_only"))


def _page(
    findings: Findings, title: str, answer: list[str], headlines: list[Headline], sections: Sequence[Section], how: str
) -> Page:
    summary, network = findings.summary, findings.summary["network"]
    return Page(
        title=title,
        subtitle=f"{method.landscape_in_words(summary['landscape'])}; {network['km']:,.0f} km of road and "
        f"{count(network['junctions'], 'junction')} in {network['name']}",
        answer=answer,
        headlines=headlines,
        sections=sections,
        method=[
            f"{how} The method is that of Savill et al. 2006, for farms within {summary['radius_km']:g} km."
            + _cases_used(summary),
            f"Each farm joins the nearest road; {network['farms_with_track']:,} are far enough off to need a track. "
            f"All roads are two-way. Made by farmspread {summary['versions']['farmspread']}.",
        ],
        notes=summary["notes"],
        settings=method.scenario_of(summary).to_toml(),
        confidential=True,
    )


def _kernel_chart(findings: Findings) -> Figure:
    table = findings.tables["kernels"]
    traces = [
        charts.line(table["distance_km"], table[key], name, colour)
        for (key, name), colour in zip(_NAMES.items(), charts.COLOURS, strict=False)
    ]
    return charts.chart(
        traces, "Distance (km)", charts.axis("Kernel (log scale)", type="log", exponentformat="power", dtick=1)
    )


def detour_map(findings: Findings) -> Figure:
    detours = findings.tables["detours"]
    top = max(np.nan_to_num(detours["detour_ratio"].quantile(0.99)), 2.0)
    layer = Layer("detour_ratio", "Shortest route ÷ straight line", ".2f", limits=(1, top))
    return with_backdrop(place_map(detours, [layer]), findings, detours)


def distances_answer(findings: Findings) -> list[str]:
    summary, ratio = findings.summary, findings.summary["detour_ratio"]
    opening = f"There are {count(summary['pairs'], 'pair')} of farms within {summary['radius_km']:g} km."
    if ratio:
        opening += (
            f" The shortest route is typically {ratio['q50']:.2f} times the straight line, and over twice it for "
            f"{percent(ratio['share_above_2'])} of them."
        )
    return [
        opening + f" {summary['unreachable_pairs']:,} are unreachable by road." * bool(summary["unreachable_pairs"])
    ]


def distances_page(findings: Findings) -> Page:
    summary, ratio = findings.summary, findings.summary["detour_ratio"] or {}
    headlines = [
        Headline(f"{summary['pairs']:,}", "pairs of farms"),
        Headline(amount(ratio.get("q50")), "times as far by road as in a straight line", "for a typical pair"),
    ]
    sections = [
        Section(
            "Where roads make long detours",
            "The mean over the pairs of each 3 km square's farms.",
            [detour_map(findings)],
        ),
        Section(
            "Kernels over routes",
            "Each gives about as much transmission as the scenario's does over straight lines. To simulate with one, "
            "use scenario-shortest.toml or scenario-quickest.toml.",
            [_kernel_chart(findings)],
        ),
    ]
    return _page(
        findings,
        "How far by road",
        distances_answer(findings),
        headlines,
        sections,
        "A route is never shorter than the straight line.",
    )


def test_answer(findings: Findings) -> list[str]:
    p_values, paragraphs = findings.summary["p_values"], []
    for route in ("shortest", "quickest"):
        road, line = p_values[f"{route}_better_than_euclidean"], p_values[f"euclidean_better_than_{route}"]
        verdict = {
            (True, False): f"The {route} route predicts infection better than the straight line does",
            (False, True): f"The straight line predicts infection better than the {route} route does",
            (True, True): f"The {route} route and the straight line each add something to the other",
            (False, False): f"The cases cannot tell the {route} route from the straight line",
        }[road is not None and road < _LEVEL, line is not None and line < _LEVEL]
        paragraphs.append(f"{verdict} (p for the route: {_p(road)}; for the straight line: {_p(line)}).")
    return paragraphs


def test_page(findings: Findings) -> Page:
    summary, tests, pairs = findings.summary, findings.tables["tests"], findings.tables["pairs"]
    species = list(summary["scenario"]["species"])
    table = pd.DataFrame(
        {"Assumption": f"latent {latent:g} days" if ratio == 1 else f"{species[1]} ÷ {species[0]} = {ratio:g}"}
        | {f"{_NAMES[row.better].capitalize()} beats {_NAMES[row.than]}": _p(row.p_value) for row in rows.itertuples()}
        | {"n": f"{rows['n'].iloc[0]:,.0f}"}
        for (latent, ratio), rows in tests.groupby(["latent_days", "species_ratio"], sort=False)
    )
    dots = [
        charts.points(rows["euclidean_km"], rows["shortest_km"], name, colour, 3)
        for name, colour, rows in (
            ("non-transmission", charts.ORANGE, pairs[~pairs["possible"]]),
            ("possible transmission", charts.BLACK, pairs[pairs["possible"]]),
        )
    ]
    sections = [
        Section(
            "The tests",
            "Each p-value asks whether one distance adds to the other. Under 0.05 says that it does.",
            table=table,
        ),
        Section(
            "A sample of the pairs, and the kernels",
            figures=[charts.chart(dots, "Straight line (km)", "Shortest route (km)"), _kernel_chart(findings)],
        ),
    ]
    headlines = [
        Headline(f"{summary['cases']:,}", "cases"),
        Headline(f"{summary['n']:,.0f}", "cases have a possible source nearby"),
    ]
    how = (
        f"Possible transmissions are compared with {summary['resamples']:,} random samples of pairs that are as far "
        f"apart by the other distance (seed {summary['seed']})."
    )
    return _page(findings, "Roads or straight lines?", test_answer(findings), headlines, sections, how)


def reduction_map(findings: Findings) -> Figure:
    farms, barrier = findings.tables["reduction"], findings.tables["barrier"]
    reach = findings.summary["radius_km"]
    near = np.all(
        [barrier[axis].between(farms[axis].min() - reach, farms[axis].max() + reach) for axis in ("x_km", "y_km")],
        axis=0,
    )
    shown = barrier.assign(line=barrier["line"] + np.cumsum(~near))[near][:: near.sum() // _MOST_VERTICES + 1]
    layers = [
        Layer("smoothed_reduction", "Reduction, smoothed over 5 km", ".0%", limits=(0, 1)),
        Layer("reduction", "Reduction", ".0%", limits=(0, 1)),
    ]
    line = charts.line(*broken_line(shown), "barrier", hoverinfo="skip")
    return with_backdrop(place_map(farms, layers, [line]), findings, farms)


def barrier_answer(findings: Findings) -> list[str]:
    summary = findings.summary
    effect = (
        f"Going round {summary['barrier']} by road, with the same kernel, removes {percent(summary['reduction'])} of "
        f"the transmission across it. The typical route is {amount(summary['median_detour_ratio'])} times the "
        "straight line."
    )
    if summary["p_value"] is None:
        return [effect, "Whether that matters is tested only if there are cases on both sides."]
    verdict = (
        f"The barrier matters: model transmission across it by road, with {argument('barrier')} and {argument('roads')}"
        if summary["p_value"] < _LEVEL
        else "The cases give no sign that straight lines mislead across this barrier"
    )
    return [f"{verdict} (p: {_p(summary['p_value'])}, from {count(summary['n'], 'possible transmission')}).", effect]


def barrier_page(findings: Findings) -> Page:
    summary = findings.summary
    headlines = [
        Headline(percent(summary["reduction"]), "less transmission across the barrier"),
        Headline(_p(summary["p_value"]), "p-value", "under 0.05 means that the barrier matters"),
    ]
    text = "The share of each farm's reproduction number across the barrier that the detour removes."
    sections = (
        [Section("Where it protects", text, [reduction_map(findings)])] if len(findings.tables["reduction"]) else []
    )
    how = (
        "The Kolmogorov-Smirnov test compares the chances that possible transmissions across the barrier get by "
        "straight line and by road. It shows that the two models differ there, not which is right."
    )
    return _page(findings, "Does the barrier matter?", barrier_answer(findings), headlines, sections, how)
