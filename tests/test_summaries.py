"""A summary is a plain dictionary, and has just the fields that its class declares."""

import copy
import json
import pickle
from pathlib import Path
from types import UnionType
from typing import Any, Literal, Union, get_args, get_origin

import pandas as pd
import pytest

import farmspread as fs
from docs.reference.generate import results
from farmspread.api.summaries.fields import Fields, declared

STORED = Path(__file__).with_name("compatibility")
OLD = STORED / "format-1"
WORLD, CASES, FEW = (OLD / "farms.csv", OLD / "scenario.toml"), OLD / "cases.csv", {"replicates": 4, "seed": 1}
RINGS = {"control.ring_cull.radius_km": [0, 1]}
DOUBT = {"kernel.height": "lognormal(0.4,1.3)"}
COUNTS = pd.DataFrame({"day": range(12), "reported": [1, 1, 2, 2, 3, 4, 4, 5, 6, 6, 7, 8]})


def on_roads(verb, samples, **more):
    return verb(samples / "farms.csv", samples / "scenario.toml", roads=samples / "roads.geojson", radius_km=2, **more)


# Between them, these should make every optional field.
MAKERS = {
    "simulate": lambda _: fs.simulate(*WORLD, **FEW),
    "simulate once on cells": lambda _: fs.simulate(*WORLD, cell_km=4, replicates=1, seed=1),
    "simulate an ensemble": lambda _: fs.simulate(OLD / "ensemble", WORLD[1], **FEW),
    "optimise": lambda _: fs.optimise(OLD / "ensemble", WORLD[1], vary=RINGS, **FEW),
    "optimise from cases": lambda _: fs.optimise(*WORLD, vary=RINGS, cases=CASES, **FEW),
    "simulate with doubt": lambda _: fs.simulate(*WORLD, uncertain=DOUBT, **FEW),
    "optimise with doubt": lambda _: fs.optimise(*WORLD, vary=RINGS, uncertain=DOUBT, **FEW),
    "fit located cases": lambda _: fs.fit(OLD / "ensemble", WORLD[1], cases=OLD / "located-cases.csv", draws=10),
    "fit cases": lambda _: fs.fit(*WORLD, cases=CASES, draws=10, seed=1, drift=False),
    "fit counts": lambda _: fs.fit(*WORLD, counts=COUNTS, replicates=1000, seed=1),
    "forecast": lambda _: fs.forecast(WORLD[0], cases=CASES, fit=OLD / "fit", **FEW),
    "forecast a horizon": lambda _: fs.forecast(*WORLD, cases=CASES, horizon_days=3, **FEW),
    "backtest": lambda _: fs.backtest(*WORLD, cases=CASES, every_days=99, horizon_days=3, draws=10, **FEW),
    "audit": lambda _: fs.audit(*WORLD, cell_km=4, include="grids", **FEW),
    "disclosure": lambda _: fs.disclosure(
        STORED / "format-2/release", fs.read_farms(STORED / "format-2/farms.csv", crs="EPSG:3035")
    ),
    "road distances": lambda samples: on_roads(fs.road_distances, samples),
    "route test": lambda samples: on_roads(fs.route_test, samples, cases=samples / "cases.csv", resamples=20, seed=1),
    "barrier test": lambda samples: on_roads(
        fs.barrier_test, samples, barrier=samples / "barrier.geojson", cases=samples / "cases.csv"
    ),
}


def faults(value, annotation, place="summary"):
    """Where a value, read by its attributes, differs from what is declared."""
    origin, inner = get_origin(annotation), get_args(annotation)
    if annotation is Any:
        return []
    if origin in (Union, UnionType):
        each = [faults(value, one, place) for one in inner]
        return each[0] if all(each) else []
    if origin is Literal:
        return [] if value in inner else [f"{place} is {value!r}"]
    if not isinstance(value, int | float if annotation is float else origin or annotation):
        return [f"{place} is {value!r}"]
    if origin:
        items = value.items() if origin is dict else enumerate(value)
        return [fault for key, one in items for fault in faults(one, inner[-1], f"{place}[{key!r}]")]
    if not issubclass(annotation, Fields):
        return []
    found = [f"{place}.{key} is not declared" for key in value if key not in declared(annotation)]
    for name, field in declared(annotation).items():
        if name in value or field.optional:
            found += faults(getattr(value, name), field.annotation, f"{place}.{name}")
        else:
            found.append(f"{place}.{name} is missing")
    return found


def summary_faults(result):
    return faults(result.summary, type(result).__annotations__["summary"])


@pytest.fixture
def summary():
    return fs.load(OLD / "simulate").summary


@pytest.mark.parametrize("name", MAKERS)
def test_a_new_summary_is_as_declared(name, samples):
    assert not summary_faults(MAKERS[name](samples)), "Declare its fields in api/summaries"


@pytest.mark.parametrize("file", sorted(STORED.glob("*/*/summary.json")), ids=lambda file: file.parent.name)
def test_a_stored_summary_is_as_declared(file):
    assert not summary_faults(fs.load(file.parent)), "A field that older results lack must be optional"


@pytest.mark.parametrize("kind", results(), ids=lambda kind: kind.kind)
def test_every_kind_of_result_declares_its_summary(kind):
    assert issubclass(kind.__annotations__["summary"], Fields)


def test_planted_faults_are_found(summary):
    summary["extra"], summary["outcomes"]["impact"]["mean"] = 1, "3"
    del summary["take_off"]["p"]
    assert faults(summary, type(summary)) == [
        "summary.extra is not declared",
        "summary.take_off.p is missing",
        "summary.outcomes['impact'].mean is '3'",
    ]


def test_attributes_give_what_the_keys_do(summary):
    assert summary.outcomes["impact"].mean == summary["outcomes"]["impact"]["mean"] > 0
    assert summary.take_off == summary["take_off"]
    assert summary.ensemble is None and "ensemble" not in summary
    assert "take_off" in dir(summary) and not hasattr(summary, "take_of")
    with pytest.raises(AttributeError, match="read-only"):
        summary.seed = 2


def test_a_summary_is_still_a_plain_mapping(summary):
    written = json.loads((OLD / "simulate/summary.json").read_text())
    plain = {key: value for key, value in written.items() if key not in ("tables", "files")}
    assert summary == plain == dict(summary)
    assert (json.dumps(summary), repr(summary)) == (json.dumps(plain), repr(plain))
    assert type(summary["take_off"]) is dict


@pytest.mark.parametrize("twin", [copy.deepcopy, lambda result: pickle.loads(pickle.dumps(result))])
def test_a_copy_keeps_its_attributes(twin):
    result = fs.load(OLD / "simulate")
    assert twin(result).summary == result.summary
    assert twin(result).summary.take_off.above == twin(result.summary).take_off.above == 10


def test_a_result_that_was_pickled_with_a_plain_summary_still_works():
    result = fs.load(OLD / "simulate")
    vars(result)["summary"] = dict(result.summary)
    assert pickle.loads(pickle.dumps(result)).seed == 1


def test_a_field_cannot_hide_a_method_of_dict():
    with pytest.raises(TypeError, match="values"):
        type("Clash", (Fields,), {"__annotations__": {"values": int}})
