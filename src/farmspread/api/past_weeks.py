"""The short back-test of `situation`, which scores each origin only once as long as its data stay the same."""

from collections.abc import Mapping
from importlib.metadata import version
from typing import Any, NamedTuple

import pandas as pd

from farmspread.api.backtest import BacktestResult, backtest
from farmspread.inference.backtest import summarise_scores
from farmspread.inference.hindsight import Records
from farmspread.inference.situation.origins import digest_of_origin
from farmspread.io.results import as_json
from farmspread.model.ensemble import Ensemble
from farmspread.model.farms import Farms
from farmspread.model.messages import InputError, keeping_warnings_apart, warn
from farmspread.model.source import digest


class Scored(NamedTuple):
    """`digests` has for each origin of the `result` all that its score depends on, but for the seed."""

    result: BacktestResult | None
    digests: Mapping[str, str]


def score_past_weeks(
    farms: Farms | Ensemble,
    records: Records,
    weeks: tuple[list[int], int],
    method: Mapping[str, Any],
    running: Mapping[str, Any],
    earlier: Scored,
) -> Scored:
    """`weeks` are the origins and their horizon. `method` and `running` are arguments of `backtest`."""
    (origins, horizon_days), (scenario, cases, stocking, movements) = weeks, records
    shared = [farms.fingerprint, method, version("farmspread")]
    digests = {day: digest([*shared, digest_of_origin(records, day, horizon_days)]) for day in origins}
    kept = [day for day in origins if earlier.digests.get(str(day)) == digests[day]]
    results = [(earlier.result, kept)] if kept and earlier.result else []
    if wanted := [day for day in origins if day not in kept]:
        data = {"cases": cases, "stocking": stocking, "movements": movements, **running}
        try:
            with keeping_warnings_apart():
                fresh = backtest(farms, scenario, origins=wanted, horizon_days=horizon_days, **method, **data)
            results.append((fresh, wanted))
        except InputError as error:  # today's report is of use without it
            warn(f"Some past weeks are not tested. {error}")
    if not results:
        return Scored(None, {})
    rows = [result.scores[result.scores["origin_day"].isin(days)] for result, days in results]
    scores, latest = pd.concat(rows).sort_values("origin_day", ignore_index=True), results[-1][0].summary
    scored = scores["origin_day"].tolist()
    summary = latest | as_json(summarise_scores(scores)) | {"options": latest.options | {"origins": scored}}
    return Scored(BacktestResult(summary, {"scores": scores}), {str(day): digests[day] for day in scored})
