"""The verb `example`."""

import json
import os
import tomllib
import warnings
from importlib import resources
from pathlib import Path

import numpy as np
import pandas as pd

from farmspread.api.simulate import simulate
from farmspread.io.destination import new_folder
from farmspread.io.outlines import write_outlines
from farmspread.io.raster import write_land_cover
from farmspread.io.roads import lines_frame
from farmspread.io.writing import write_farms, write_table
from farmspread.landscapes.demo import county, public_data
from farmspread.landscapes.demo.roads import demo_barrier, demo_roads
from farmspread.model.farms import Farms
from farmspread.model.messages import InputWarning
from farmspread.model.scenario import Scenario

_FIRST_DAY = pd.Timestamp("2030-02-01")
_DAYS_OF_CASES, _DAYS_OF_MOVEMENTS, _MOVEMENTS_PER_FARM = 70, 120, 4


def example(folder: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
    """Write sample inputs for every command, all about the fictional county. Its README.txt says what to try."""
    farms = county.demo_county()
    with new_folder(folder, overwrite) as draft:
        for sample in resources.files("farmspread").joinpath("samples").iterdir():
            (draft / sample.name).write_bytes(sample.read_bytes())
        write_farms(farms, draft / "farms.csv")
        scenario = Scenario.from_dict(tomllib.loads((draft / "scenario.toml").read_text("utf-8")))
        tables = _outbreak(farms, scenario) | {
            "movements.csv": _movements(farms),
            "census.csv": public_data.census(farms),
        }
        for name, table in tables.items():
            write_table(table, draft / name)
        write_outlines(public_data.districts(), county.CRS, draft / "regions.geojson")
        write_land_cover(
            public_data.land_cover(farms), 1000 * public_data.PIXEL_KM, county.CRS, draft / "landcover.tif"
        )
        for name, lines in (("roads", demo_roads()), ("barrier", demo_barrier())):
            lines_frame(lines).to_file(draft / f"{name}.geojson", driver="GeoJSON", coordinate_precision=7)
        (draft / "example.json").write_text(json.dumps({"files": sorted(path.name for path in draft.iterdir())}) + "\n")
    return Path(folder)


def _dates(days: pd.Series) -> pd.Series:
    return (_FIRST_DAY + pd.to_timedelta(days, "D")).dt.strftime("%Y-%m-%d")


def _outbreak(farms: Farms, scenario: Scenario) -> dict[str, pd.DataFrame]:
    """The largest of a few outbreaks that start on the shore of the estuary, as far as it has been seen."""
    index = farms.ids[np.argsort(np.hypot(farms.x_km - 27, farms.y_km - 49))[:5]]
    started = scenario.with_settings({"seeding.ids": list(index), "max_days": _DAYS_OF_CASES})
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # that they are cut short
        events = simulate(farms, started, replicates=20, seed=1, events=True).tables["events"]
    events = events[events["replicate"] == events.groupby("replicate")["reported_day"].count().idxmax()]
    seen = events.dropna(subset=["reported_day", "culled_day"], how="all").sort_values(["reported_day", "culled_day"])
    cases = pd.DataFrame(
        {"id": seen["id"], "reported": _dates(seen["reported_day"]), "culled": _dates(seen["culled_day"])}
    )
    days = pd.Series(np.arange(seen["reported_day"].min(), _DAYS_OF_CASES + 1))
    counts = {name: np.searchsorted(np.sort(seen[f"{name}_day"]), days, "right") for name in ("reported", "culled")}
    return {"cases.csv": cases, "counts.csv": pd.DataFrame({"date": _dates(days), **counts})}


def _movements(farms: Farms) -> pd.DataFrame:
    """Mostly to the nearest of several farms picked at random."""
    random, count = np.random.default_rng(1), _MOVEMENTS_PER_FARM * len(farms)
    senders = random.integers(len(farms), size=count)
    offers = (senders[:, None] + random.integers(1, len(farms), size=(count, 6))) % len(farms)
    distance = np.hypot(*(axis[offers] - axis[senders, None] for axis in (farms.x_km, farms.y_km)))
    receivers, days = (
        offers[np.arange(count), distance.argmin(axis=1)],
        np.sort(random.integers(_DAYS_OF_MOVEMENTS, size=count)),
    )
    return pd.DataFrame({"from": farms.ids[senders], "to": farms.ids[receivers], "date": _dates(pd.Series(days))})
