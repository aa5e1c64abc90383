"""Forecasts of the real 2001 outbreak around Cumbria, scored against the 14 days that followed.

The data have infection days but no herds or culls, so farms are alike, and follow the daily 5/4/1 clock untraced.
"""

import warnings

from stand_ins import data

import farmspread as fs

KERNEL = {"shape": "power", "height": 0.01, "scale_km": 2, "exponent": 3}
SCENARIO = {
    "preset": "tildesley2010",
    "species": {},
    "kernel": KERNEL,
    "control": {"dangerous_contacts": {"enabled": False}},
}
FITTING = {"estimate": ["kernel.height", "kernel.scale_km", "kernel.exponent"], "seed": 1}
ORIGINS = range(40, 131, 10)
SHOWN = ["origin_day", "observed", "q05", "q50", "q95", "held", "score", "baseline_score", "auc", "baseline_auc"]


def main() -> None:
    warnings.simplefilter("ignore", fs.InputWarning)
    file = data("cumbria-2001/farms.csv")
    for name, method in {"The default": {}, "Without drift": {"drift": False}}.items():
        result = fs.backtest(file, SCENARIO, cases=file, origins=ORIGINS, draws=100, **FITTING, **method)
        print(f"\n{name}")
        print(result.scores[SHOWN].round(2).to_string(index=False))
        for way in ("forecast", "baseline"):
            print(way, "score {score:.3f}, coverage {coverage:.0%}, AUC {auc:.3f}".format(**result.summary[way]))
        print(f"ratio {result.summary.score_ratio:.2f}", flush=True)


if __name__ == "__main__":
    main()
