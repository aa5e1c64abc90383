"""One outbreak's events, for the page to play on its map."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from farmspread.api.job import Job, whole_number
from farmspread.io.scenario import parse_value
from farmspread.model.calendar import calendar_for
from farmspread.model.scenario import Scenario
from farmspread.simulation.regimes import list_regimes
from farmspread.simulation.replicates import Keep, run_replicates
from farmspread.workbench.bench import Bench
from farmspread.workbench.choices import Choices, beside
from farmspread.workbench.mapping import packed


def play(bench: Bench, asked: Choices) -> Iterator[dict[str, Any]]:
    """It is the run of that number in the result."""
    with Job(asked.random_seed()) as job:
        with beside("replicate"):
            number = whole_number("The run", parse_value(asked.replicate), 0, asked.runs() - 1)
        scenario = bench.scenario(asked)
        prepared, only = bench.prepare(asked, [scenario], job), range(number, number + 1)
        prepared.check(scenario)
        [outcome] = run_replicates(prepared, [scenario], only, job.seed, job.workers, Keep(events=True))
    events, run = outcome.events(located=True), outcome.runs.iloc[0]
    columns = {name.removesuffix("_day"): events[name] for name in events if name.endswith("_day")}
    columns |= {"x": events["x_km"], "y": events["y_km"]}
    columns["source"] = pd.Index(events["id"]).get_indexer(events["source_id"])
    columns["preemptive"] = events["cull_cause"].notna() & (events["cull_cause"] != "reported")
    last = np.nanmax([run["duration_days"], *events.filter(like="_day").max()])
    yield {
        "outbreak": {"replicate": number, "days": int(last), "start_date": scenario.start_date}
        | {"farms": {name: packed(values) for name, values in columns.items()}, "circles": _circles(scenario, events)}
    }


def _circles(scenario: Scenario, events: pd.DataFrame) -> list[dict[str, Any]]:
    """The rings and zones that reports declare, under the settings of their day. `days` is how long each is drawn."""
    reports = events["reported_day"].dropna().sort_values()
    regimes = list_regimes(scenario, calendar_for(scenario))
    path = regimes.path(reports.to_numpy(), np.inf)
    circles = []
    for (start, regime, _), (end, *_) in zip(path, [*path[1:], (np.inf, 0, "")], strict=True):
        control, farms = regimes.scenarios[regime].control, reports.index[(reports >= start) & (reports < end)]
        ring, vaccine = control.ring_cull, control.vaccination
        kinds = [
            *(("zone", f"{name} zone", one.radius_km, one.duration_days) for name, one in control.zones.items()),
            ("vaccination", "vaccination ring", vaccine.radius_km, vaccine.immunity_delay_days + 1),
            ("cull", "culling ring", ring.radius_km, ring.delay_days + 1),
        ]
        circles += [
            {"kind": kind, "name": name, "radius_km": radius_km, "days": days, "farms": packed(farms)}
            for kind, name, radius_km, days in kinds
            if radius_km
        ]
    return circles
