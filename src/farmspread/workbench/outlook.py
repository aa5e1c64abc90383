"""What an outbreak would do under the page's scenario, from more and more runs."""

from collections.abc import Iterator
from typing import Any

from farmspread.api.job import Job
from farmspread.api.simulate import SimulationResult
from farmspread.report import simulate as report
from farmspread.studies.simulate import simulate_in_stages
from farmspread.workbench.bench import Bench
from farmspread.workbench.choices import Choices, PlacedError
from farmspread.workbench.command import command
from farmspread.workbench.form import form
from farmspread.workbench.mapping import map_layers
from farmspread.workbench.policy import policy_assignments, policy_in_words


def outlook(bench: Bench, asked: Choices) -> Iterator[dict[str, Any]]:
    """The form comes first, so that the user can go on working whatever fails later."""
    with Job(asked.random_seed()) as job:
        try:
            scenario = bench.scenario(asked)
        except PlacedError:
            yield {"fallback_form": form(bench.base(asked))}
            raise
        yield {
            "form": form(scenario),
            "scenario": {"toml": scenario.to_toml(), "species": list(scenario.species)}
            | {"ids": scenario.seeding.ids, "places": scenario.seeding.places_km or ()}
            | {"control": policy_assignments(scenario), "policy": policy_in_words(scenario)},
        }
        prepared, wanted = bench.prepare(asked, [scenario], job), asked.runs()
        for findings in simulate_in_stages(prepared, scenario, wanted, job.seed, job.workers):
            result = job.finish(SimulationResult, findings)
            yield {"outlook": _shown(result) | {"wanted": wanted}}
    yield {"result": {"key": bench.keep(asked, result)} | command(bench, asked, "simulate", ["-n", str(wanted)])}


def _shown(result: SimulationResult) -> dict[str, Any]:
    return {
        "runs": len(result.runs),
        "answer": report.answer(result)[:2],
        "headlines": [headline._asdict() for headline in report.headlines(result)],
        "layers": map_layers(result.risk, report.layers_of(result.risk)),
        "sections": [{"title": one.title, "text": one.text, "figures": one.figures} for one in report.course(result)],
        "notes": result.notes,
        "examples": _examples(result),
    }


def _examples(result: SimulationResult) -> dict[str, int]:
    """Runs worth playing, by their numbers."""
    runs = result.runs.sort_values("infected", kind="stable")
    took_off = runs["replicate"][runs["infected"] > result.summary.take_off.above]
    among = took_off if len(took_off) else runs["replicate"]
    bad = runs["replicate"].iloc[round(0.95 * (len(runs) - 1))]
    return {"typical": int(among.iloc[len(among) // 2]), "bad": int(bad), "worst": int(among.iloc[-1])}
