"""How far infection goes, by which the sizes of zones are argued."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from farmspread.model.findings import Findings
from farmspread.report import charts
from farmspread.report.page import Figure, Section
from farmspread.report.words import amount, percent

_ZONES_KM = (3, 10)
_FEW_INFECTIONS = 300  # with fewer, the furthest 1% is a farm or two


def _radius(reach: Mapping[str, Any], name: str) -> str:
    interval = (reach.get("intervals") or {}).get(name)
    return f"{amount(reach[name])} km" + (" ({} to {})".format(*map(amount, interval)) if interval else "")


def in_words(findings: Findings) -> str:
    """A sentence, if the result has distances."""
    if not (reach := findings.summary.get("transmission_distance")):
        return ""
    return (
        f"Of the infections that pass between farms, 95% stay within {_radius(reach, 'radius_95_km')} of their source, "
        f"and 99% within {_radius(reach, 'radius_99_km')}."
    )


def distance_chart(findings: Findings) -> Figure:
    table, reach = findings.tables["transmission_distances"], findings.summary["transmission_distance"]
    rows = table[(table["distance_km"] <= max(1.5 * reach["radius_99_km"], 0.5)) & (table["share_beyond"] > 0)]
    hover = "%{y:.1%} go beyond %{x} km<extra></extra>"
    traces = [charts.line(rows["distance_km"], rows["share_beyond"], "share", hovertemplate=hover)]
    if "q05" in rows:
        traces.insert(
            0, charts.band(rows["distance_km"], rows["q05"].clip(1e-4), rows["q95"].clip(1e-4), "90% interval")
        )
    radii = charts.points([reach["radius_95_km"], reach["radius_99_km"]], [0.05, 0.01], "radii", charts.RED)
    radii |= {"mode": "markers+text", "text": ["95% within", "99% within"], "textposition": "top right"}
    ticks = [0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1]
    y = charts.axis(
        "Share that goes further (log scale)", type="log", tickformat=".1~%", tickvals=ticks, range=[-2.5, 0.02]
    )
    return charts.chart([*traces, radii], "Distance from the source (km)", y, showlegend=False)


def sections(findings: Findings, among: str) -> list[Section]:
    """`among` is a sentence that says which infections count."""
    if not (reach := findings.summary.get("transmission_distance")):
        return []
    table = findings.tables["transmission_distances"]
    near, far = (percent(float(np.interp(km, table["distance_km"], table["share_beyond"]))) for km in _ZONES_KM)
    text = f"{in_words(findings)} {near} go beyond {_ZONES_KM[0]} km, and {far} beyond {_ZONES_KM[1]} km. {among}"
    few = " There are too few for the 99% radius to be sure." * (reach["infections"] < _FEW_INFECTIONS)
    return [Section("How far it spreads", text + few, [distance_chart(findings)])]
