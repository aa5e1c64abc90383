"""Pinned policies side by side. They use the same random numbers, so each run has a twin under every other policy."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from farmspread.api.job import Job
from farmspread.model.messages import InputError, collecting_notes
from farmspread.model.scenario import Scenario
from farmspread.report import charts
from farmspread.report.page import Figure
from farmspread.report.policy_words import WITH_PENDING
from farmspread.report.simulate import OUTCOMES
from farmspread.report.words import with_error
from farmspread.simulation.costs import warn_of_missing_price
from farmspread.simulation.curves import CURVE_REPLICATES
from farmspread.simulation.outcome import Outcome
from farmspread.simulation.replicates import Keep, run_in_stages
from farmspread.simulation.sharing import errors_in_95, independent_starts
from farmspread.simulation.statistics import standard_error
from farmspread.studies.search import charged, warn_of_cut_off
from farmspread.workbench.bench import Bench
from farmspread.workbench.choices import Choices, Pin, assigned, beside, refuse_contradictions
from farmspread.workbench.policy import policy_in_words, without_policy

_MOST_PINS = 4
_MEASURES = (
    "infected",
    "still_infected",
    "impact",
    "backlog",
    "animals_culled",
    "vaccinated",
    "vaccination_backlog",
    "doses",
    "duration_days",
    "cost",
)
_CURVES = {"cumulative_infected": "Mean farms infected so far", "cumulative_culled": "Mean farms culled so far"}
_DASHES = ("solid", "dash", "dot", "dashdot")


def compare(bench: Bench, asked: Choices) -> Iterator[dict[str, Any]]:
    """Each policy meets the outbreak that the page now describes."""
    with Job(asked.random_seed()) as job, collecting_notes() as notes:
        with beside("settings"):
            refuse_contradictions(outbreak := without_policy(asked.assignments))
        with beside("pins"):
            if not 0 < len(asked.pins) <= _MOST_PINS:
                raise InputError(f"Pin from 1 to {_MOST_PINS} policies.")
            scenarios = [_under(bench.base(asked), outbreak, pin) for pin in asked.pins]
        prepared, wanted, names = bench.prepare(asked, scenarios, job), asked.runs(), [pin.name for pin in asked.pins]
        for scenario in scenarios:
            prepared.check(scenario)
            warn_of_missing_price(prepared.landscape, scenario)
        for outcomes in run_in_stages(
            prepared, scenarios, wanted, job.seed, job.workers, Keep(curves=CURVE_REPLICATES)
        ):
            warn_of_cut_off(runs := [one.runs for one in outcomes])
            yield {
                "comparison": {"runs": len(outcomes[0].runs), "wanted": wanted, "notes": list(notes)}
                | {"policies": [policy_in_words(scenario) for scenario in scenarios]}
                | {"rows": list(_rows(runs))}
                | {"figures": [_chart(measure, outcomes, names) for measure in _CURVES]}
            }


def _under(base: Scenario, outbreak: list[str], pin: Pin) -> Scenario:
    try:
        return assigned(base, [*outbreak, *pin.assignments])
    except InputError as error:
        raise InputError(f"{pin.name} does not suit the present scenario. {error}") from None


def _rows(runs: Sequence[pd.DataFrame]) -> Iterator[dict[str, Any]]:
    """Where max_days leaves work undone, a slow policy would seem best, so only the total with that work is judged."""
    for measure in _MEASURES:
        if not _is_shown(measure, runs):
            continue
        row = _row(measure, runs)
        if measure in WITH_PENDING and any(own[f"pending_{measure}"].any() for own in runs):
            yield row | {"cells": [cell | {"verdict": ""} for cell in row["cells"]]}
            row = _row(measure, [own.assign(**{measure: charged(own, measure)}) for own in runs])
            row |= {"measure": f"{measure}_with_pending", "title": WITH_PENDING[measure].capitalize()}
        yield row


def _is_shown(measure: str, runs: Sequence[pd.DataFrame]) -> bool:
    """A cost is NaN if a price is missing."""
    values = np.concatenate([charged(own, measure) for own in runs])
    return bool(values.any() and np.isfinite(values).all())


def _row(measure: str, runs: Sequence[pd.DataFrame]) -> dict[str, Any]:
    cells = []
    for own in runs:
        mean, starts = float(own[measure].mean()), independent_starts(own)
        cells.append({"mean": mean, "text": with_error(mean, standard_error(own[measure], own), starts)})
        if own is not runs[0]:
            changes = own[measure] - runs[0][measure]
            change, error = float(changes.mean()), standard_error(changes, own)
            is_clear = abs(change) > errors_in_95(starts) * error
            verdict = "no clear difference" if not is_clear else "more" if change > 0 else "less"
            text = "+−"[change < 0] + with_error(abs(change), error, starts) if change or error else "the same"
            cells[-1] |= {"change": change, "se": error, "difference": text, "verdict": verdict * (text != "the same")}
    return {"measure": measure, "title": OUTCOMES[measure], "cells": cells}


def _chart(measure: str, outcomes: Sequence[Outcome], names: Sequence[str]) -> Figure:
    days = max(int(np.quantile(one.runs["duration_days"], 0.99)) for one in outcomes) + 2
    traces = [
        charts.line(np.arange(days), one.curves.matrix(measure, days).mean(axis=0), charts.label(name), colour, dash)
        for one, name, colour, dash in zip(outcomes, names, charts.COLOURS, _DASHES, strict=False)
    ]
    return charts.chart(traces, "Days since the start", _CURVES[measure], showlegend=True)
