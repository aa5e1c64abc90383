"""The report of an audit."""

import re
from typing import Any

import pandas as pd

from farmspread.model.findings import Findings
from farmspread.model.messages import quoted
from farmspread.report import audit_charts, method
from farmspread.report.page import Headline, Page, Section
from farmspread.report.policy_words import goal_in_words, key_title, value_in_words
from farmspread.report.words import amount, count, listing, percent, with_error

_CLASSES = {"homogeneous": "with one class of farm", "heterogeneous": "with classes of farm size"}
_DEGRADED = {
    "random": "farms placed at random in their regions",
    "shuffle": "farms with their herds shuffled",
    "shuffle-csm": "farms with shuffled herds of average size",
    "equal": "farms with equal herds",
    "landcover": "farms placed at random on suitable land",
}


def version_in_words(name: str, row: Any) -> str:
    """Tables and charts use the short name."""
    if row["kind"] == "truth":
        return "the true farms"
    if least := re.fullmatch(r"release \(min (\d+) farms\)", name):
        return f"a release with at least {least[1]} farms in each cell"
    if row["kind"] == "degraded" and name in _DEGRADED:
        return _DEGRADED[name]
    if row["kind"] in _CLASSES and name == f"{row['kind']} {row['cell_km']:g} km":
        return f"a {row['cell_km']:g} km grid {_CLASSES[row['kind']]}"
    return f"the version {quoted(name)}"


def _difference(row: Any) -> str:
    change = row["size_ratio"] - 1
    if change >= 1:
        return f"{row['size_ratio']:.1f} times the truth"
    return (
        f"{abs(change):.0%} too {'high' if change > 0 else 'low'}" if abs(change) >= 0.005 else "within 1% of the truth"
    )


def _limits(findings: Findings) -> str:
    limits = findings.summary["limits"]
    area = f" and {limits['min_area_km2']:g} km²" if limits["min_area_km2"] else ""
    parts = [
        f"at least {limits['min_farms']} farms{area} in each cell",
        "no farm's herd given away",
        f"mean outbreak size within {percent(limits['max_error'])}",
        f"the chance of take-off within {limits['max_take_off_error']:g}",
    ]
    return listing([*parts, f"map error within {limits['max_map_error']:g}"] if _has_map(findings) else parts)


def _has_map(findings: Findings) -> bool:
    """An audit stored before maps were judged has no such column."""
    return bool(pd.notna(findings.tables["comparison"].iloc[0].get("map_error")))


def _has_more_runs(table: pd.DataFrame) -> bool:
    return "replicates" in table and table["replicates"].nunique() > 1


def _runs_in_words(table: pd.DataFrame) -> str:
    if not _has_more_runs(table):
        return ""
    return (
        f"Versions whose verdict was in doubt got more runs, up to {table['replicates'].max():,}, so their intervals "
        "are narrower. Each is compared with as many of the true farms' runs."
    )


def _map_in_words(findings: Findings, row: Any, grids: pd.DataFrame) -> str:
    if not _has_map(findings):
        return (
            "Too few outbreaks grew large to compare maps, so the limit on map error was not applied. Run more "
            "replicates, or a more severe disease."
        )
    if pd.isna(row["map_error"]):
        return "Too few of its outbreaks grew large to draw the map that the true farms give."
    beside = listing(
        [
            f"{one['map_error']:.3f} for a grid {_CLASSES[one['kind']]}"
            for _, one in grids.dropna(subset="map_error").iterrows()
        ]
    )
    cell_km = findings.summary["map_cell_km"] if pd.isna(row["cell_km"]) else row["cell_km"]
    return (
        f"Its map error is {row['map_error']:.3f} ± {1.96 * row['map_error_se']:.3f}"
        f"{f', against {beside}' * bool(beside and row.name not in grids.index)}. Map error is the typical error in "
        f"the share of a {cell_km:g} km cell's farms that a large outbreak infects."
    )


def answer(findings: Findings) -> list[str]:
    table, best = findings.tables["comparison"].set_index("name"), findings.summary["recommended"]
    truth, private = table.iloc[0], table[table["meets_privacy"]]
    if best is not None:
        row = table.loc[best]
        opening = f"Publish {version_in_words(best, row)}. It meets your limits: {_limits(findings)}."
    else:
        row = private.loc[(private["size_ratio"] - 1).abs().idxmin()] if len(private) else None
        opening = f"No version meets your limits: {_limits(findings)}. "
        opening += (
            "None hides the farms well enough."
            if row is None
            else f"Of those that hide the farms, {version_in_words(str(row.name), row)} is closest."
        )
    paragraphs = [opening]
    grids = table[(table["cell_km"] == findings.summary["map_cell_km"]) & table["kind"].isin(list(_CLASSES))]
    if row is not None:
        doubt = (
            ""
            if row["accuracy_is_clear"]
            else " One of these is within Monte Carlo error of its limit: run more replicates to be sure."
        )
        paragraphs.append(
            f"On it, an outbreak infects {with_error(row['mean_infected'], row['mean_infected_se'])} farms on average, "
            f"which is {_difference(row)}, and takes off in {percent(row['take_off'])} of runs."
            + (f" {_map_in_words(findings, row, grids)}" if "map_error" in table else "")
            + doubt
        )
    about = (
        f"On the true farms the mean is {with_error(truth['mean_infected'], truth['mean_infected_se'])} farms, and "
        f"{percent(truth['take_off'])} take off."
    )
    if len(grids):
        errors = listing([f"{_difference(one)} {_CLASSES[one['kind']]}" for _, one in grids.iterrows()])
        about += (
            f" On a {findings.summary['map_cell_km']:g} km grid the mean is {errors}, and "
            f"{percent(grids['share_under_threshold'].iloc[0])} of farms lie in cells under the threshold."
        )
    paragraphs.append(about)
    if findings.summary["varied"] and row is not None:
        paragraphs.append(
            f"Applied to the true farms, the best policy on that version adds "
            f"{with_error(row['policy_loss'], row['policy_loss_se'])} to the {goal_in_words(findings.summary)}."
        )
    return paragraphs


def page(findings: Findings) -> Page:
    summary, table = findings.summary, findings.tables["comparison"]
    scenario, featured = method.scenario_of(summary), audit_charts.featured(findings)
    mapped = [name for name in featured if (findings.tables["prevalence"]["name"] == name).any()]
    sections = []
    if mapped:
        text = (
            f"The share of each cell's farms infected, in outbreaks from farm {summary['index_farm']} that reach more "
            f"than {count(summary['large_above'], 'farm')}."
        )
        sections.append(
            Section("Where outbreaks go", text, [audit_charts.prevalence_map(findings, one) for one in mapped])
        )
    sections += [
        Section(
            "Privacy against accuracy",
            "The shaded band is the error allowed. On the first chart, only a version at 0% hides every farm.",
            [audit_charts.tradeoff_chart(findings), audit_charts.tradeoff_chart(findings, by_area=True)],
        ),
        Section(
            "Outbreak sizes, and prevalence cell by cell",
            "A good version follows the true farms' curve, and keeps its cells in the grey band.",
            [
                audit_charts.size_chart(findings, featured),
                *[audit_charts.prevalence_scatter(findings, mapped[1:])] * bool(mapped),
            ],
        ),
    ]
    if mapped[1:]:
        text = (
            "Each dot is a cell, and each line the mean of cells with about as many farms. Above the grey band, a "
            "version predicts too much infection."
        )
        sections.append(
            Section("Map error by farms in a cell", text, [audit_charts.error_by_farms(findings, mapped[1:])])
        )
    if table["cell_km"][table["kind"] == "homogeneous"].nunique() > 1:
        measures = [
            one for one in audit_charts.MEASURES if one != "mean_infected" and one in table.dropna(axis=1, how="all")
        ]
        sections.append(
            Section(
                "By cell size",
                "Bars are 95% intervals.",
                [audit_charts.by_cell_size(findings, one) for one in measures],
            )
        )
    sections += [
        Section("Accuracy", _runs_in_words(table), table=_accuracy(table)),
        Section("Privacy", _PRIVACY, table=_privacy(table)),
    ]
    if summary["varied"]:
        text = f"Each version's best policy, and what it adds to the {goal_in_words(summary)} on the true farms."
        sections.append(Section("Would the advice change?", text, table=_policies(findings)))
    rows = table.set_index("name").loc[featured[:4]]
    return Page(
        title="What can be published",
        subtitle=f"{method.landscape_in_words(summary['landscape'])}; {count(len(table) - 1, 'other version')}, "
        f"{'at least ' * _has_more_runs(table)}{count(summary['replicates'], 'simulated outbreak')} on each",
        answer=answer(findings),
        headlines=[
            Headline(
                amount(row["mean_infected"]),
                f"farms infected on average, on {version_in_words(str(name), row)}",
                _difference(row) if row["kind"] != "truth" else "",
            )
            for name, row in rows.iterrows()
        ],
        sections=sections,
        method=[
            *method.model_and_conditions(
                scenario,
                {},
                f"Outbreaks start from {method.seeding_in_words(scenario)}. {method.control_in_words(scenario)}",
            ),
            "A homogeneous grid treats a cell's farms as alike, and a heterogeneous one as large or small in each "
            "species (Werkman et al. 2016). Shuffled, equal and random landscapes follow Tildesley and Ryan 2012. A "
            "release is simulated on surrogate farms drawn from it. Versions that keep the farms' ids use the same "
            "random numbers for each farm, which sharpens the comparison. The verdict holds for this scenario: "
            "audit again for a milder and a more severe disease.",
            method.provenance(summary),
        ],
        notes=summary["notes"],
        settings=scenario.to_toml(),
        confidential=True,
    )


_PRIVACY = (
    "A farm is alone if no other shares its cell and class. It dominates a published total if it has over 85% of it. "
    "A release is held to more: two holders must have less than that of the top-coded herds behind each level, and "
    "farms at one site or of one owner count once. Farms given without their method cannot be judged."
)


def _with_errors(table: pd.DataFrame, column: str, form: str) -> list[str]:
    return [
        "n/a" if pd.isna(value) else f"{value:{form}}" + (f" ± {1.96 * se:{form.lstrip('+')}}" if se > 0 else "")
        for value, se in zip(table[column], table[f"{column}_se"], strict=True)
    ]


def _verdicts(met: pd.Series) -> list[str]:
    return ["", *("yes" if one else "no" for one in met[1:])]


def _accuracy(table: pd.DataFrame) -> pd.DataFrame:
    columns = {
        "Mean infected": ("mean_infected", ",.0f" if table["mean_infected"].min() > 20 else ",.1f"),
        "Size ratio": ("size_ratio", ".2f"),
        "Take-off error": ("take_off_error", "+.3f"),
        "Duration ratio": ("duration_ratio", ".2f"),
        "Map error": ("map_error", ".3f"),
        "Cells too high": ("share_cells_over", ".0%"),
        "Cells too low": ("share_cells_under", ".0%"),
    }
    shown = {title: _with_errors(table, *how) for title, how in columns.items() if how[0] in table}
    return pd.DataFrame({"Version": table["name"], "Accurate": _verdicts(table["meets_accuracy"]), **shown})


def _privacy(table: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Version": table["name"],
            "Private": _verdicts(table["meets_privacy"]),
            "Farms in smallest cell": table["smallest_cell_farms"].map(amount),
            "Farms alone": table["share_alone"].map(percent),
            "Farms under threshold": table["share_under_threshold"].map(percent),
            "Cells dominated": table["share_dominated"].map(percent),
            "Typical hiding area (km²)": table["hiding_area_km2"].map(amount),
            "Smallest area (km²)": table["smallest_area_km2"].map(amount),
        }
    )


def _policies(findings: Findings) -> pd.DataFrame:
    table = findings.tables["comparison"]
    best = {
        key_title(key): [value_in_words(key, one) for one in table[f"best_{key}"].tolist()]
        for key in findings.summary["varied"]
    }
    losses = {
        "Loss on the true farms": _with_errors(table, "policy_loss", ",.1f"),
        "As a share": table["policy_loss_share"].map("{:.1%}".format),
    }
    return pd.DataFrame({"Version": table["name"], **best, "Its own score": table["best_score"].map(amount), **losses})
