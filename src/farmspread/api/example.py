"""The verb `example`."""

import datetime
import json
import os
import warnings
from importlib import resources
from importlib.resources.abc import Traversable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from farmspread.api.simulate import simulate
from farmspread.io.destination import new_folder
from farmspread.io.outlines import write_outlines
from farmspread.io.raster import write_land_cover
from farmspread.io.roads import lines_frame
from farmspread.io.scenario import read_scenario
from farmspread.io.writing import farms_frame, write_farms, write_table
from farmspread.landscapes.demo import county, poultry, public_data
from farmspread.landscapes.demo.roads import demo_barrier, demo_roads
from farmspread.model.farms import Farms
from farmspread.model.messages import InputWarning
from farmspread.model.scenario import Scenario

_FIRST_DATE = datetime.date(2030, 2, 1)
_DAYS_OF_CASES, _DAYS_OF_MOVEMENTS, _MOVEMENTS_PER_FARM = 70, 120, 4
_POULTRY_RECORDS_FROM, _POULTRY_TODAY = -480, 60  # long enough for layers to have finished a batch
_CHICKENS_ONLY = """
[changes.chickens_only]
date = 2031-01-01
set = { "control.ring_cull.species" = ["chickens"] }
"""


def example(folder: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
    """Write sample inputs for every command, all about the fictional county. Its README.txt says what to try."""
    farms = county.demo_county()
    with new_folder(folder, overwrite) as draft:
        _copy(resources.files("farmspread").joinpath("samples"), draft)
        write_farms(farms, draft / "farms.csv")
        tables = _outbreak(farms, read_scenario(draft / "scenario.toml")) | {
            "movements.csv": _movements(farms),
            "census.csv": public_data.census(farms),
        }
        for name, table in tables.items():
            write_table(table, draft / name)
        write_outlines(public_data.districts(), county.CRS, draft / "regions.geojson")
        cover = public_data.land_cover(farms)
        for name, pixels in {"landcover": cover, "landcover-detailed": public_data.detailed_land_cover(cover)}.items():
            write_land_cover(pixels, 1000 * public_data.PIXEL_KM, county.CRS, draft / f"{name}.tif")
        for name, lines in (("roads", demo_roads()), ("barrier", demo_barrier())):
            lines_frame(lines).to_file(draft / f"{name}.geojson", driver="GeoJSON", coordinate_precision=7)
        _write_poultry(draft / "poultry")
        files = sorted(path.relative_to(draft).as_posix() for path in draft.rglob("*") if path.is_file())
        (draft / "example.json").write_text(json.dumps({"files": files}) + "\n")
    return Path(folder)


def _copy(samples: Traversable, folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    for sample in samples.iterdir():
        if sample.is_dir():
            _copy(sample, folder / sample.name)
        else:
            (folder / sample.name).write_bytes(sample.read_bytes())


def _dates(days: pd.Series, first: datetime.date | None = _FIRST_DATE) -> pd.Series:
    return (pd.Timestamp(first) + pd.to_timedelta(days, "D")).dt.strftime("%Y-%m-%d")


def _seen(farms: Farms, scenario: Scenario, **inputs: Any) -> pd.DataFrame:
    """The reports and culls of the largest of a few outbreaks."""
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # that they are cut short
        events = simulate(farms, scenario, replicates=20, seed=1, events=True, **inputs).tables["events"]
    events = events[events["replicate"] == events.groupby("replicate")["reported_day"].count().idxmax()]
    return events.dropna(subset=["reported_day", "culled_day"], how="all").sort_values(["reported_day", "culled_day"])


def _line_list(seen: pd.DataFrame, first: datetime.date | None = _FIRST_DATE) -> pd.DataFrame:
    return pd.DataFrame({"id": seen["id"]} | {one: _dates(seen[f"{one}_day"], first) for one in ("reported", "culled")})


def _write_poultry(folder: Path) -> None:
    farms = poultry.poultry_farms()
    write_table(farms_frame(farms).assign(production=farms.types), folder / "farms.csv")
    write_outlines(poultry.wetlands(), county.CRS, folder / "wetlands.geojson")
    scenario = read_scenario(folder / "scenario.toml").with_settings({"max_days": _POULTRY_TODAY})
    (folder / "chickens-only.toml").write_text((folder / "scenario.toml").read_text("utf-8") + _CHICKENS_ONLY, "utf-8")
    batches = poultry.batches(farms, _POULTRY_RECORDS_FROM, _POULTRY_TODAY)
    dated = batches.assign(**{one: _dates(batches[one], scenario.start_date) for one in ("start", "end")})
    write_table(dated, folder / "stocking.csv")
    write_table(_line_list(_seen(farms, scenario, stocking=batches), scenario.start_date), folder / "cases.csv")


def _outbreak(farms: Farms, scenario: Scenario) -> dict[str, pd.DataFrame]:
    """One that starts on the shore of the estuary, as far as it has been seen."""
    index = farms.ids[np.argsort(np.hypot(farms.x_km - 27, farms.y_km - 49))[:5]]
    seen = _seen(farms, scenario.with_settings({"seeding.ids": list(index), "max_days": _DAYS_OF_CASES}))
    days = pd.Series(np.arange(seen["reported_day"].min(), _DAYS_OF_CASES + 1))
    counts = {name: np.searchsorted(np.sort(seen[f"{name}_day"]), days, "right") for name in ("reported", "culled")}
    return {"cases.csv": _line_list(seen), "counts.csv": pd.DataFrame({"date": _dates(days), **counts})}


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
