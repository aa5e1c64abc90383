"""Forecasts of the real 2001 outbreak around Cumbria, scored against the 14 days that followed.

The data have infection days but no herds or culls, so farms are alike, and follow the daily 5/4/1 clock untraced.
"""

import warnings

import numpy as np
import pandas as pd
from scipy import spatial, stats
from stand_ins import data

import farmspread as fs

KERNEL = {"shape": "power", "height": 0.01, "scale_km": 2, "exponent": 3}
SCENARIO = {
    "preset": "tildesley2010",
    "species": {},
    "kernel": KERNEL,
    "control": {"dangerous_contacts": {"enabled": False}},
}
FITTING = {"estimate": ["kernel.height", "kernel.scale_km", "kernel.exponent"], "background": True, "seed": 1}


def scores(risk: np.ndarray, infected: np.ndarray) -> str:
    area = stats.mannwhitneyu(risk[infected], risk[~infected]).statistic / infected.sum() / (~infected).sum()
    return f"AUC {area:.3f}, {infected[np.argsort(-risk)[:100]].sum()} in the top 100"


def main() -> None:
    warnings.simplefilter("ignore", fs.InputWarning)
    file = data("cumbria-2001/farms.csv")
    table = pd.read_csv(file, dtype={"id": str}).set_index("id")
    print(fs.fit(file, SCENARIO, cases=file, **FITTING).answer)
    for day in (50, 70, 90):
        known = table[table["infection_day"] <= day]
        fit = fs.fit(file, SCENARIO, cases=known, until=day, **FITTING)
        forecast = fs.forecast(file, cases=known, until=day, fit=fit, replicates=4000, seed=1)
        ranked = forecast.risk.dropna(subset="rank").set_index("id")
        infected = table["infection_day"][ranked.index].le(day + 14).to_numpy()
        ahead = forecast.summary["outcomes"]["infected_14_days"]
        print(f"Day {day}: {infected.sum()} infected;", "forecast {q50:.0f} ({q05:.0f} to {q95:.0f})".format(**ahead))
        print(f"  forecast: {scores(-ranked['rank'].to_numpy(), infected)}")
        for name, cases in {
            "any case": known,
            "a case of the last 14 days": known[known["infection_day"] > day - 14],
        }.items():
            nearest_km = spatial.KDTree(cases[["x_km", "y_km"]]).query(ranked[["x_km", "y_km"]])[0]
            print(f"  nearness to {name}: {scores(-nearest_km, infected)}", flush=True)


if __name__ == "__main__":
    main()
