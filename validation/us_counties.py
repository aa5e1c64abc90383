"""The US counties of Tildesley et al. 2010, with the farms and herds of the 2022 census. Their places are invented."""

import sys
import warnings
from pathlib import Path

import geopandas
import numpy as np
from stand_ins import CUMBRIA_PER_KM2, data

import farmspread as fs

sys.path.insert(0, str(Path(__file__).parents[1] / "examples"))
from refitting import Effort, experiment, tables

COUNTIES = {
    "Lancaster, PA": ["42071"],
    "Cuming, NE": ["31039"],
    "Wright and Humboldt, IA": ["19197", "19091"],
    "Franklin, TX": ["48159"],
}
OUTBREAKS = 8
RATIO, DECAY_PER_KM = 5, 1.0  # of the invented clustering


def main() -> None:
    warnings.simplefilter("ignore", fs.InputWarning)
    outlines, census = data("usa/geojson-counties-fips.json"), data("usa/agcensus_heads_farms.csv.zip")
    areas = geopandas.read_file(outlines).set_index("id").to_crs("EPSG:6933").area / 1e6
    for name, codes in COUNTIES.items():
        scattered = fs.synthesise_census(census, outlines, select=codes, seed=1)
        curve = fs.density_curve(scattered, 4, 0.5, edge_correction=False)
        curve["density"] *= 1 + (RATIO - 1) * np.exp(-DECAY_PER_KM * curve["r_km"])
        truth = fs.synthesise_census(census, outlines, select=codes, curve=curve, seed=1)
        # As in the paper, the kernel is widened until a farm has as many contacts as in the UK.
        scale_km = (CUMBRIA_PER_KM2 * areas[codes].sum() / len(truth)) ** 0.5
        scenario = fs.Scenario.preset("tildesley2010").with_settings({"kernel.scale_km": scale_km})
        random = fs.synthesise_degraded(truth, "random", regions=outlines, key="id", landscapes=OUTBREAKS, seed=1)
        table = tables(experiment(truth, random, scenario, [], Effort()))
        print(f"\n{name}: {truth}, kernel scale {scale_km:.2f} km\n{table.round(1).to_string(index=False)}", flush=True)


if __name__ == "__main__":
    main()
