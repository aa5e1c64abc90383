"""The requests that one verb of the library answers whole."""

from collections.abc import Iterator
from typing import Any

from farmspread.api.job import whole_number
from farmspread.api.optimise import optimise
from farmspread.api.situation import situation
from farmspread.io.scenario import parse_value
from farmspread.report.policy_charts import curve_chart
from farmspread.workbench.bench import Bench
from farmspread.workbench.command import command
from farmspread.workbench.form import as_text, radii
from farmspread.workbench.plan import Plan


def best_radius(bench: Bench, plan: Plan) -> Iterator[dict[str, Any]]:
    plan = plan.model_copy(update={"files": {slot: one for slot, one in plan.files.items() if slot != "regions"}})
    scenario = bench.scenario(plan)
    values = radii(plan.radius, scenario)
    result = optimise(
        bench.landscape(plan, scenario.species),
        scenario,
        vary={plan.radius: values},
        objective=plan.objective,
        seed=plan.random_seed(),
        **bench.records(plan),
    )
    more = ["--vary", f"{plan.radius}={values}", "--objective", plan.objective]
    yield {
        "best": {"key": plan.radius, "value": as_text(result.best[plan.radius]), "figure": curve_chart(result)}
        | {"answer": result.answer.split("\n\n"), "notes": result.notes},
        "result": {"key": bench.keep(plan, result), "command": command(bench, plan, "optimise", more)},
    }


def situation_report(bench: Bench, plan: Plan) -> Iterator[dict[str, Any]]:
    scenario = None if plan.assume_scenario else bench.scenario(plan)
    backtests, replicates = whole_number("The number of past weeks", parse_value(plan.backtests), 0, 100), plan.runs()
    result = situation(
        bench.landscape(plan, () if scenario is None else scenario.species),
        scenario,
        cases=bench.cases(plan),
        until=plan.until or None,
        replicates=replicates,
        backtests=backtests,
        seed=plan.random_seed(),
        **bench.records(plan),
    )
    more = [*["--until", plan.until] * bool(plan.until), "--backtests", str(backtests), "-n", str(replicates)]
    line = command(bench, plan, "situation", more, ("cases", "culls"), scenario is not None)
    yield {"result": {"key": bench.keep(plan, result), "command": line}}
