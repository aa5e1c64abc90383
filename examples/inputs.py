"""The options that the four papers' scripts share. Without a register of your own they use the fictional county."""

import argparse
import warnings
from pathlib import Path
from typing import Any

import pandas as pd

import farmspread as fs


def read_options(about: str, **files: str) -> argparse.Namespace:
    """`files` are further options, each with the sample that stands in for it."""
    parser = argparse.ArgumentParser(description=about)
    parser.add_argument("--farms", dest="register", type=Path, help="a register; by default the fictional county")
    for name in files:
        parser.add_argument(f"--{name}", type=Path)
    if "landcover" in files:
        about = "sets of eligible classes, each as CLASSES or NAME:CLASSES"
        parser.add_argument("--land-classes", nargs="+", default=["LC1", "LC2", "LC3", "LC4"], help=about)
    if "cases" in files:
        parser.add_argument("--since", help="the day or date from which spread counts, such as that of a movement ban")
    parser.add_argument("--quick", action="store_true", help="few runs, to see that it works")
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--out", type=Path, default=Path(f"farmspread-{Path(parser.prog).stem}"))
    options = parser.parse_args()
    warnings.simplefilter("ignore", fs.InputWarning)
    options.out.mkdir(parents=True, exist_ok=True)
    if options.register is None and files:
        samples = fs.example(options.out / "samples", overwrite=True)
        vars(options).update({name: getattr(options, name) or samples / file for name, file in files.items()})
    options.farms = fs.read_farms(options.register) if options.register else fs.demo_county()
    return options


def save(options: argparse.Namespace, name: str, made: Any) -> None:
    """A table as CSV, a result as its folder, or a figure as a page."""
    if isinstance(made, pd.DataFrame):
        made.to_csv(options.out / f"{name}.csv", index=False)
        print(f"{name}\n{made.round(2).to_string(index=False)}\n", flush=True)
    elif isinstance(made, fs.Result):
        made.save(options.out / name, overwrite=True)
    else:
        made.write_html(options.out / f"{name}.html", include_plotlyjs="directory")
