"""The land-cover sets of Tildesley and Ryan 2012, by their nearest classes in the UK map, over 100 landscapes each."""

import sys
import warnings
from pathlib import Path

import geopandas
from stand_ins import COUNTIES, CUMBRIA_PER_KM2, county_farms, cumbria_2001_places, data, outline

import farmspread as fs

sys.path.insert(0, str(Path(__file__).parents[1] / "examples"))
from tildesley2012 import CONTROLS, best_radii, density_within, outbreaks, placed_versions, sizes

# The map has improved, neutral, calcareous and acid grass as 4 to 7, fen as 8, heather as 9 and 10, bog as 11 and
# rock as 12. It has no class for set-aside, bracken or montane habitats.
SETS = {"LC1": "4-8", "LC2": "4-12", "LC3": "4,5", "LC4": "4,5,9,10"}
RUNNING = {"replicates": 2000, "seed": 1}


def compare(title: str, versions: dict, scenario: fs.Scenario, controls: list[str]) -> None:
    print(f"\n{title}\n{sizes(outbreaks(versions, scenario, **RUNNING)).round().to_string(index=False)}")
    for control in controls:
        table = best_radii(versions, scenario, control, CONTROLS[control], **RUNNING)[0]
        print(control, table.round(2).to_string(index=False), sep="\n", flush=True)


def main() -> None:
    warnings.simplefilter("ignore", fs.InputWarning)
    scenario, raster = fs.Scenario.preset("tildesley2012"), data("landcover/uk-1km.tif")
    making = {"landscapes": 100, "seed": 1}
    for county in COUNTIES:
        versions = placed_versions(county_farms(county), raster, SETS, regions=outline(county), **making)
        compare(county, versions, scenario, list(CONTROLS))

    # These real places were thinned, so the kernel is raised until a farm has as many contacts as in the county.
    real, window = cumbria_2001_places(crs="EPSG:27700"), geopandas.read_file(data("cumbria-2001/window.geojson"))
    thinning = len(real) / (window.area.sum() / 1e6) / CUMBRIA_PER_KM2
    versions = {"true": real} | placed_versions(real, raster, SETS, regions=window, **making)
    raised = scenario.with_settings({"kernel.height": scenario.kernel.height / thinning})
    compare(f"Real places, with a kernel height of {raised.kernel.height:.2f}", versions, raised, ["ring_cull"])
    within = density_within(versions, 20).pivot(index="version", columns="radius_km", values="density")
    print(within[[1, 2, 5, 20]].round(2).to_string())


if __name__ == "__main__":
    main()
