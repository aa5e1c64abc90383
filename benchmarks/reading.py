"""The time to read large files of farms and of movements."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from workload import clustered_farms

import farmspread as fs
from farmspread.simulation.prepared import Prepared
from farmspread.simulation.traffic import build_traffic


def show(label: str, work: Callable[[], object]) -> None:
    started = time.perf_counter()
    work()
    print(f"{label}: {time.perf_counter() - started:.2f} s", flush=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        for count in (100_000, 500_000, 1_000_000, 5_000_000):
            fs.write_farms(clustered_farms(count), path, overwrite=True)
            show(f"{count:,} farms", lambda: fs.read_farms(path))
        farms, random = clustered_farms(100_000), np.random.default_rng(1)
        moves = pd.DataFrame(random.choice(farms.ids, (1_000_000, 2)), columns=["from", "to"])
        dates = pd.date_range("2030-01-01", "2030-12-31").strftime("%d/%m/%Y")
        moves.assign(date=random.choice(dates, len(moves))).to_csv(path, index=False)
        layout = Prepared(farms).layout()
        show("a year of 1,000,000 movements, matched to farms", lambda: build_traffic(layout, fs.read_movements(path)))


if __name__ == "__main__":
    main()
