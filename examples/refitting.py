"""The experiment of Tildesley et al. 2010: refit a model on random places to an outbreak's totals, and use its ring."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import pandas as pd
import plotly.express as px

import farmspread as fs

RING = "control.ring_cull.radius_km"
TAKE_OFF = 10


class Effort(NamedTuple):
    """The `runs` of each ring, and the `simulations` of each fit."""

    runs: int = 1000
    simulations: int = 1200
    rings: str = "0:8:0.5"
    jobs: int | None = None


class Experiment(NamedTuple):
    """Each table has a `model`, and the `outbreak` to which it was refitted."""

    impacts: pd.DataFrame  # a row for each run that took off
    curves: pd.DataFrame  # a row for each ring
    rings: pd.DataFrame  # the best ring, and what it does on the true farms


def observe(farms: fs.Farms, scenario: fs.Scenario, count: int, seed: int) -> Iterator[pd.DataFrame]:
    """The cumulative counts of the first outbreaks that take off."""
    result = fs.simulate(farms, scenario, replicates=40 * count, events=True, seed=seed, jobs=1)
    herds = farms.to_frame().set_index("id")[list(scenario.species)].add_suffix("_").assign(**{"": 1})
    for replicate in result.runs["replicate"][result.runs["reported"] > TAKE_OFF][:count]:
        events = result.events[result.events["replicate"] == replicate].set_index("id")
        days, weights = (
            range(int(events["reported_day"].min()), int(events["culled_day"].max()) + 1),
            herds.loc[events.index],
        )
        totals = {
            f"{animals}{fate}": [weights[animals][events[f"{fate}_day"] <= day].sum() for day in days]
            for animals, fate in itertools.product(weights, ("reported", "culled"))
        }
        yield pd.DataFrame({"day": days, **totals})


def experiment(
    truth: fs.Farms, random: fs.Ensemble, scenario: fs.Scenario, days: Sequence[int], effort: Effort, seed: int = 1
) -> Experiment:
    """Each random landscape is refitted to an outbreak of its own: to all of it, and to its first `days`."""
    running = {"seed": seed, "jobs": effort.jobs}
    models = [("true", 0, truth, scenario, 4 * effort.runs), ("random", 0, random, scenario, effort.runs)]
    for number, counts in enumerate(observe(truth, scenario, len(random), seed), 1):
        spans = {"refitted": None} | {f"refitted to {one} days": counts["day"][0] + one - 1 for one in days}
        for name, until in spans.items():
            farms = random.members[number - 1]
            fit = fs.fit(farms, scenario, counts=counts, until=until, replicates=effort.simulations, **running)
            models.append((name, number, farms, fit.fitted_scenario, effort.runs))
    impacts, curves = [], []
    for name, number, farms, settings, runs in models:
        own = fs.simulate(farms, settings, replicates=runs // 4 if number else runs, **running).runs
        impacts.append(own.loc[own["infected"] > TAKE_OFF, ["impact"]].assign(model=name, outbreak=number))
        curve = fs.optimise(farms, settings, vary={RING: effort.rings}, replicates=runs, **running).curve
        curves.append(curve.rename(columns={RING: "ring_km"}).assign(model=name, outbreak=number))
    on_truth = curves[0].set_index("ring_km")
    rings = pd.concat(curve.nsmallest(1, "mean")[["model", "outbreak", "ring_km"]] for curve in curves)
    rings["farms_lost"] = rings["ring_km"].map(on_truth["loss"])
    rings["saved"] = 1 - rings["ring_km"].map(on_truth["mean"]) / on_truth["mean"][0]
    return Experiment(pd.concat(impacts), pd.concat(curves), rings)


def _with_intervals(table: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    by_model = table.groupby("model", sort=False)[columns]
    parts = {"": by_model.mean(), "_low": by_model.quantile(0.025), "_high": by_model.quantile(0.975)}
    return pd.DataFrame({one + end: part[one] for one in columns for end, part in parts.items()})


def tables(found: Experiment) -> pd.DataFrame:
    """Means, with 95% intervals: over runs for impact, and over outbreaks for a refitted ring and its cost.

    The true and the random model have one ring. Its interval holds the radii that their runs cannot tell from it.
    """
    table = _with_intervals(found.rings, ["ring_km", "farms_lost"])
    for model, curve in found.curves[found.curves["outbreak"] == 0].groupby("model"):
        close = curve["ring_km"][curve["loss_low"] <= 0]
        on_truth = found.curves[found.curves["model"] == "true"].set_index("ring_km").loc[table["ring_km"][model]]
        table.loc[model, ["ring_km_low", "ring_km_high"]] = close.min(), close.max()
        table.loc[model, ["farms_lost_low", "farms_lost_high"]] = on_truth[["loss_low", "loss_high"]].tolist()
    outbreaks = found.rings.groupby("model").size().rename("outbreaks")
    return _with_intervals(found.impacts, ["impact"]).reindex(table.index).join(table).join(outbreaks).reset_index()


def ring_chart(curves: pd.DataFrame, **more: object) -> object:
    """Figure 2: impact against the ring's radius, on the true farms and on each refitted landscape."""
    shown = curves[curves["model"].isin(["true", "refitted"])].sort_values(["model", "outbreak"], kind="stable")
    labels = {"ring_km": "Ring radius (km)", "mean": "Mean farms culled"}
    figure = px.line(shown, "ring_km", "mean", color="model", line_group="outbreak", log_y=True, labels=labels, **more)
    return figure.update_traces(line_width=1, selector={"name": "refitted"})
