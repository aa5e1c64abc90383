"""The requests that one verb of the library answers whole."""

from collections.abc import Iterator
from typing import Any

from farmspread.api.job import whole_number
from farmspread.api.optimise import optimise
from farmspread.api.situation import situation
from farmspread.io.scenario import parse_value
from farmspread.report.policy_charts import curve_chart
from farmspread.workbench.bench import Bench
from farmspread.workbench.choices import Choices
from farmspread.workbench.command import command
from farmspread.workbench.form import as_text, radii


def best_radius(bench: Bench, asked: Choices) -> Iterator[dict[str, Any]]:
    asked = asked.model_copy(update={"files": {slot: one for slot, one in asked.files.items() if slot != "regions"}})
    scenario = bench.scenario(asked)
    values = radii(asked.radius, scenario)
    result = optimise(
        bench.landscape(asked, scenario.species),
        scenario,
        vary={asked.radius: values},
        objective=asked.objective,
        seed=asked.random_seed(),
        **bench.records(asked),
    )
    more = ["--vary", f"{asked.radius}={values}", "--objective", asked.objective]
    yield {
        "best": {"key": asked.radius, "value": as_text(result.best[asked.radius]), "figure": curve_chart(result)}
        | {"answer": result.answer.split("\n\n"), "notes": result.notes},
        "result": {"key": bench.keep(asked, result)} | command(bench, asked, "optimise", more),
    }


def situation_report(bench: Bench, asked: Choices) -> Iterator[dict[str, Any]]:
    scenario = None if asked.assume_scenario else bench.scenario(asked)
    backtests, replicates = whole_number("The number of past weeks", parse_value(asked.backtests), 0, 100), asked.runs()
    result = situation(
        bench.landscape(asked, () if scenario is None else scenario.species),
        scenario,
        cases=bench.cases(asked),
        until=asked.until or None,
        replicates=replicates,
        backtests=backtests,
        seed=asked.random_seed(),
        **bench.records(asked),
    )
    more = [*["--until", asked.until] * bool(asked.until), "--backtests", str(backtests), "-n", str(replicates)]
    offer = command(bench, asked, "situation", more, ("cases", "culls"), scenario is not None)
    yield {"result": {"key": bench.keep(asked, result)} | offer}
