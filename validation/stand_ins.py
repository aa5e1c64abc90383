"""Landscapes made from public data, in the folder that FARMSPREAD_TEST_DATA names. See docs/validation.md."""

import os
import sys
from pathlib import Path
from typing import Any

import geopandas
import pandas as pd

import farmspread as fs

# Farms as in Tildesley and Ryan 2012, and the areas of today that make up each county.
COUNTIES = {
    "Cumbria": (8036, ["Cumberland", "Westmorland and Furness"]),
    "Devon": (11_177, ["Devon CC", "Plymouth", "Torbay"]),
}
CUMBRIA_PER_KM2 = 8036 / 6768
_CUMBRIA_2001 = {"cattle": 520_000, "sheep": 2_600_000}


def data(name: str) -> Path:
    if "FARMSPREAD_TEST_DATA" not in os.environ:
        sys.exit("Set FARMSPREAD_TEST_DATA to the folder of public data that docs/validation.md describes.")
    return Path(os.environ["FARMSPREAD_TEST_DATA"], name)


def outline(county: str) -> geopandas.GeoDataFrame:
    areas = geopandas.read_file(data("cumbria-devon/areas.geojson"))
    return areas[areas["area"].isin(COUNTIES[county][1])].assign(area=county).dissolve("area").reset_index()


def county_farms(county: str, grassland: bool = True, **more: Any) -> fs.Farms:
    """With the paper's number of farms. Cumbria has its animals of 2001, and Devon those of the 2025 census."""
    census = pd.read_csv(data("cumbria-devon/census.csv"), na_values="#").set_index("area").loc[COUNTIES[county][1]]
    animals = _CUMBRIA_2001 if county == "Cumbria" else census[["total_cattle", "total_sheep"]].sum().to_dict()
    land = {"landcover": data("landcover/uk-1km.tif"), "land_classes": "lcm2015-pasture"} if grassland else {}
    table = pd.DataFrame([{"area": county, "farms": COUNTIES[county][0], **animals}])
    return fs.synthesise_census(table, outline(county), key="area", **{"seed": 1} | land | more)


def cumbria_2001_places(crs: str | None = None) -> fs.Farms:
    """Real places, with invented herds."""
    places = pd.read_csv(data("cumbria-2001/farms.csv"))[["id", "x_km", "y_km"]]
    return fs.read_farms(places.assign(**fs.demo_county(len(places)).herds), crs=crs)


def jolly_island_poultry() -> fs.Farms:
    """The challenge's farms, each with its full capacity of birds."""
    return fs.read_farms(data("jolly-island/population.csv"), crs="EPSG:32626", columns={"size": "capacity"})
