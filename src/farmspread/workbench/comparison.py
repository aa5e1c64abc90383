"""Pinned policies side by side. They use the same random numbers, so each run has a twin under every other policy."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from farmspread.api.job import Job
from farmspread.model.messages import InputError, collecting_notes, warn
from farmspread.model.scenario import Scenario
from farmspread.report import charts
from farmspread.report.page import Figure
from farmspread.report.simulate import OUTCOMES, error_over_landscapes
from farmspread.report.words import with_error
from farmspread.simulation.curves import CURVE_REPLICATES
from farmspread.simulation.outcome import Outcome
from farmspread.simulation.replicates import Keep, run_in_stages
from farmspread.simulation.statistics import Z95, spread_between_landscapes, standard_error
from farmspread.workbench.bench import Bench
from farmspread.workbench.choices import Choices, Pin, assigned, beside, refuse_contradictions
from farmspread.workbench.policy import policy_in_words, without_policy

_MOST_PINS = 4
_MEASURES = ("infected", "impact", "animals_culled", "vaccinated", "doses", "duration_days", "cost")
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
        for outcomes in run_in_stages(
            prepared, scenarios, wanted, job.seed, job.workers, Keep(curves=CURVE_REPLICATES)
        ):
            if not all(outcome.runs["ended"].all() for outcome in outcomes):
                warn("Some outbreaks were still going at max_days, so their totals are cut short.")
            rows = [_row(name, [one.runs for one in outcomes]) for name in _MEASURES]
            yield {
                "comparison": {"runs": len(outcomes[0].runs), "wanted": wanted, "notes": list(notes)}
                | {"policies": [policy_in_words(scenario) for scenario in scenarios]}
                | {"rows": [row for row in rows if any(cell["mean"] for cell in row["cells"])]}
                | {"figures": [_chart(measure, outcomes, names) for measure in _CURVES]}
            }


def _under(base: Scenario, outbreak: list[str], pin: Pin) -> Scenario:
    try:
        return assigned(base, [*outbreak, *pin.assignments])
    except InputError as error:
        raise InputError(f"{pin.name} does not suit the present scenario. {error}") from None


def _row(measure: str, runs: Sequence[pd.DataFrame]) -> dict[str, Any]:
    cells = []
    for own in runs:
        mean, error = _mean_and_error(own[measure], own)
        cells.append({"mean": mean, "text": with_error(mean, error)})
        if own is not runs[0]:
            change, error = _mean_and_error(own[measure] - runs[0][measure], own)
            verdict = "no clear difference" if abs(change) <= Z95 * error else "more" if change > 0 else "less"
            text = "+−"[change < 0] + with_error(abs(change), error) if change or error else "the same"
            cells[-1] |= {"change": change, "se": error, "difference": text, "verdict": verdict * (text != "the same")}
    return {"measure": measure, "title": OUTCOMES[measure], "cells": cells}


def _mean_and_error(values: pd.Series, runs: pd.DataFrame) -> tuple[float, float]:
    """Runs on one landscape of an ensemble are alike, so the error allows for the number of landscapes."""
    error = standard_error(values)
    if "landscape" in runs and (landscapes := runs["landscape"].nunique()) > 1:
        error = error_over_landscapes(spread_between_landscapes(values, runs["landscape"])["se"], error, landscapes)
    return float(values.mean()), error


def _chart(measure: str, outcomes: Sequence[Outcome], names: Sequence[str]) -> Figure:
    days = max(int(np.quantile(one.runs["duration_days"], 0.99)) for one in outcomes) + 2
    traces = [
        charts.line(np.arange(days), one.curves.matrix(measure, days).mean(axis=0), charts.label(name), colour, dash)
        for one, name, colour, dash in zip(outcomes, names, charts.COLOURS, _DASHES, strict=False)
    ]
    return charts.chart(traces, "Days since the start", _CURVES[measure], showlegend=True)
