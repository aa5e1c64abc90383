"""Invented registers, and releases of them as the public gets them."""

import io
import json
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import farmspread as fs

BOUNDS = ["x_min", "y_min", "x_max", "y_max"]
EUROPE = (4_000, 3_000)  # km on EPSG:3035


def register(farms, seed=1, species=("pigs",), corner=(0, 0)):
    """Half of the farms stand in villages. With several species, each farm keeps some of them."""
    random, side_km = np.random.default_rng(seed), 1.5 * farms**0.5
    places = random.uniform(0, side_km, (farms, 2))
    villages = places[random.integers(farms // 2, farms, farms // 20 + 1)]
    near = villages[random.integers(len(villages), size=farms // 2)] + random.normal(0, 1, (farms // 2, 2))
    places[: farms // 2] = np.abs(near) % side_km
    table = pd.DataFrame(np.round(places + corner, 3), columns=["x_km", "y_km"])
    keeps = random.random((farms, len(species))) < 0.4
    keeps[np.arange(farms), random.integers(len(species), size=farms)] = True
    herds = np.ceil(random.lognormal(5, 1, keeps.shape)) * keeps
    return table.assign(id=[f"F{row}" for row in range(farms)], **dict(zip(species, herds.T, strict=True)))


def in_europe(table, **options):
    return fs.read_farms(table, crs="EPSG:3035", **options)


def changed(table, row, **values):
    table = table.copy()
    table.loc[row, list(values)] = list(values.values())
    return table


def files(farms, *arguments, **options):
    """The bytes of each file of a release."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = fs.write_release(fs.release(farms, *arguments, **options), Path(scratch, "release"))
        return {path.name: path.read_bytes() for path in folder.iterdir()}


def table_in(written, name):
    return pd.read_csv(io.BytesIO(written[name]))


def manifest(written):
    return json.loads(written["release.json"])


def inside(rows, farms):
    """By row and farm."""
    x_min, y_min, x_max, y_max = rows[BOUNDS].to_numpy().T[:, :, None]
    x, y = farms["x_km"].to_numpy(), farms["y_km"].to_numpy()
    return (x_min <= x) & (x < x_max) & (y_min <= y) & (y < y_max)
