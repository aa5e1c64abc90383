"""A landscape's map and density curve."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from farmspread.landscapes.density import DensityFormula
from farmspread.model.farms import Farms
from farmspread.report import charts
from farmspread.report.backdrop import placed
from farmspread.report.maps import MOST_POINTS, Layer, count_map, place_map
from farmspread.report.page import Figure, Headline, Page, Section
from farmspread.report.words import amount, count

HERDS = [[0, "#9db8c9"], [0.3, "#3b83b0"], [1, "#1b0c41"]]


def farms_map(farms: Farms, outlines: Mapping[str, pd.DataFrame] | None = None) -> Figure:
    places = pd.DataFrame({"id": farms.ids, "x_km": farms.x_km, "y_km": farms.y_km, "region": farms.regions})
    return placed(_herds_map(farms, places), farms.crs, outlines or {}, places)


def _herds_map(farms: Farms, places: pd.DataFrame) -> Figure:
    if len(farms) > MOST_POINTS or not farms.herds:
        return count_map(farms.x_km, farms.y_km)
    layers = [Layer(f"herd {name}", charts.label(f"Head of {name}"), ",.0f", HERDS) for name in farms.herds]
    return place_map(places.assign(**{f"herd {name}": heads for name, heads in farms.herds.items()}), layers)


def page(
    farms: Farms,
    corrected: pd.DataFrame,
    plain: pd.DataFrame,
    formula: DensityFormula | None,
    outlines: Mapping[str, pd.DataFrame],
) -> Page:
    traces = [
        charts.points(corrected["r_km"], corrected["density"], "corrected for edges", size=6),
        charts.line(plain["r_km"], plain["density"], "as counted", charts.GREY),
    ]
    answer = "There are too few pairs of farms to fit a density curve."
    if formula is not None:
        along = np.linspace(0, corrected["r_max_km"].max(), 200)
        traces.append(charts.line(along, formula(along), "fitted", charts.RED))
        terms = zip(formula.shares, formula.decays_per_km, strict=True)
        answer = (
            f"Around a farm there are {amount(formula.s_0)} farms per km² close by, and {amount(formula.s_inf)} far "
            f"off. The change follows {' + '.join(f'{share:.2f}·exp(−{amount(decay)}·r)' for share, decay in terms)}, "
            "with r in km."
        )
    curve = charts.chart(traces, "Distance from a farm (km)", "Farms per km²")
    return Page(
        title="The landscape",
        subtitle=f"{count(len(farms), 'farm')} in {farms.source.name}",
        answer=[answer],
        headlines=[
            Headline(f"{len(farms):,}", "farms"),
            *(
                Headline(amount(heads.sum()), name, f"on {count((heads > 0).sum(), 'farm')}")
                for name, heads in farms.herds.items()
            ),
        ],
        sections=[
            Section("Where the farms are", figures=[farms_map(farms, outlines)]),
            Section("How they cluster", figures=[curve]),
        ],
        method=["The edge correction allows for the part of each ring that lies outside the farms' convex hull."],
        notes=farms.source.notes,
        confidential=True,
    )
