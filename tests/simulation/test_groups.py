"""The tables by species, type, region and route, and the dates in results."""

import dataclasses
import datetime

import numpy as np
import pandas as pd
import pytest

import farmspread as fs
from farmspread.model.calendar import with_dates
from farmspread.simulation.statistics import standard_error
from tests.engine.comparison import make_movements
from tests.engine.worked import batches
from tests.small_worlds import EVENTFUL, farms_at, plain_scenario, valley

RUNS = 101  # so that each quantile falls on a run
FARMS = valley()
TYPED = dataclasses.replace(FARMS, types=np.array(["dairy", "hill", "007"] * 20, object))
DAYS = {"infected": "infected_day", "reported": "reported_day", "culled": "culled_day", "vaccinated": "vaccinated_day"}


def simulated(landscape, chosen=EVENTFUL, **more):
    return fs.simulate(landscape, chosen, replicates=RUNS, seed=1, events=True, jobs=1, **more)


def labels_of(farms):
    table = farms.to_frame().set_index("id")[["cattle", "sheep"]].gt(0)
    kept = [" and ".join(table.columns[row]) or "none" for row in table.to_numpy()]
    return table.assign(type=kept if farms.types is None else farms.types, region=farms.regions)


def assert_describes(row, events, landscapes):
    counts = np.bincount(events["replicate"], minlength=RUNS)
    error = standard_error(counts, pd.DataFrame({"landscape": np.arange(RUNS) % landscapes + 1}))
    expected = {"mean": counts.mean(), "se": error, "p_any": (counts > 0).mean()}
    expected |= {f"q{share:02}": np.percentile(counts, share) for share in (5, 25, 50, 75, 95)}
    assert {name: row[name] for name in expected} == pytest.approx(expected)


def assert_tables_match_events(result, labels):
    """`labels` has a frame by id for each landscape, and the replicates take them in turn."""
    known, events = pd.concat(labels, keys=range(len(labels))), result.events
    own, source = (known.reindex([events["replicate"] % len(labels), events[key]]) for key in ("id", "source_id"))
    for kind in (name for name in ("species", "type", "region") if f"by_{name}" in result.tables):
        for row in result.tables[f"by_{kind}"].to_dict("records"):
            held, everywhere = (one[row[kind]] if kind == "species" else one[kind] == row[kind] for one in (own, known))
            assert_describes(row, events[held.to_numpy(bool) & events[DAYS[row["measure"]]].notna()], len(labels))
            assert row["farms"] == pytest.approx(everywhere.sum() / len(labels))
    routes = result.tables["by_route"]
    for row in routes.to_dict("records"):
        from_type = source["type"].fillna("").to_numpy() == row["source_type"]
        assert_describes(row, events[(events["route"] == row["route"]) & from_type], len(labels))
    assert routes["mean"].sum() == pytest.approx(result.runs["infected"].mean())
    assert routes["share"].tolist() == pytest.approx(routes["mean"] / routes["mean"].sum())


@pytest.mark.parametrize("clock", ["daily", "continuous"])
@pytest.mark.parametrize("farms", [FARMS, TYPED])
def test_the_tables_of_farms_match_the_events(farms, clock):
    stocking = batches(*((one, start, start + 11) for one in farms.ids[::2] for start in (-3, 12)))
    chosen = EVENTFUL.with_settings({"disease.clock": clock, "movements.infectious_chance": 0.8})
    result = simulated(farms, chosen, stocking=stocking, movements=make_movements("rates", True)[0])
    assert result.runs[["recovered", "left_unreported", "vaccinated_culled", "ring_culled"]].any().all()
    assert set(result.tables["by_route"]["route"]) == {"index", "local", "movement", "spillover"}
    assert {"by_species", "by_type", "by_region"} <= set(result.tables)
    assert_tables_match_events(result, [labels_of(farms)])


def test_culls_that_are_pending_at_max_days_count_as_in_the_runs():
    result = simulated(FARMS, EVENTFUL.with_settings({"max_days": 14}))
    totals = result.tables["by_region"].groupby("measure")["mean"].sum()
    means = result.runs.rename(columns={"impact": "culled"})[totals.index].mean()
    assert totals.to_dict() == pytest.approx(means.to_dict())


def test_the_tables_of_an_ensemble_match_the_events():
    members = [TYPED, valley(45, seed=6)]  # with other farms and other types
    result = simulated(fs.Ensemble(members))
    assert {"by_species", "by_type", "by_region"} <= set(result.tables)
    assert_tables_match_events(result, [labels_of(one) for one in members])


def test_cells_have_regions_and_routes_but_no_species_or_types():
    result = simulated(FARMS, cell_km=1)  # the regions meet at the edge of a cell
    corners = pd.Series(np.floor(FARMS.x_km).astype(int)).map("cell {}".format) + pd.Series(
        np.floor(FARMS.y_km).astype(int)
    ).map(" {} farm ".format)
    ids = corners + (corners.groupby(corners).cumcount() + 1).astype(str)
    assert [name for name in result.tables if name.startswith("by_")] == ["by_region", "by_route"]
    assert_tables_match_events(result, [pd.DataFrame({"region": FARMS.regions, "type": "any"}, index=ids)])


def test_the_best_policys_tables_are_of_its_fresh_runs():
    result = fs.optimise(TYPED, EVENTFUL, vary={"changes.rings.after_reports": [1, 9]}, replicates=30, seed=1, jobs=1)
    infected = result.tables["by_type"].query("measure == 'infected'")["mean"].sum()
    assert infected == pytest.approx(result.runs["infected"].mean())


@pytest.mark.parametrize("replicates", [1, 20])
def test_tables_and_dates_are_saved_and_loaded(tmp_path, replicates):
    result = fs.simulate(TYPED, EVENTFUL, replicates=replicates, seed=1, events=True, jobs=1)
    loaded = fs.load(result.save(tmp_path / "out"))
    assert list(loaded.tables) == list(result.tables)
    for name, table in result.tables.items():
        pd.testing.assert_frame_equal(loaded.tables[name], table)


def test_a_time_has_the_date_of_the_day_that_it_falls_in():
    table = pd.DataFrame({"day": [0, 1, 2, 2], "culled_day": [-0.5, 1.99, np.nan, 2], "duration_days": 1})
    dated = with_dates(table, datetime.date(2032, 2, 28))
    assert list(dated) == [*table, "date", "culled_date"]
    assert dated["date"].tolist() == ["2032-02-28", "2032-02-29", "2032-03-01", "2032-03-01"]
    assert dated["culled_date"].fillna("none").tolist() == ["2032-02-27", "2032-02-29", "none", "2032-03-01"]
    assert with_dates(table.assign(culled_day=np.nan), datetime.date(2032, 2, 28))["culled_date"].isna().all()


def test_results_have_dates_only_if_day_0_has_one():
    plain, dated = (simulated(farms_at(0), plain_scenario(0, start_date=date)) for date in (None, "2031-12-25"))
    assert not [name for table in plain.tables.values() for name in table if name.endswith("date")]
    assert dated.events.loc[0, ["infected_date", "reported_date"]].tolist() == ["2031-12-25", "2032-01-03"]
    assert dated.daily.query("measure == 'culled' and mean > 0")["date"].tolist() == ["2032-01-04"]


def test_runs_in_which_nothing_is_infected_make_a_result(tmp_path):
    chosen = EVENTFUL.with_settings({"seeding.farms": 0, "spillover.per_day": 1e-12})
    result = fs.load(simulated(FARMS, chosen).save(tmp_path / "out"))
    assert result.events.empty
    assert "reported_date" in result.events
    assert not result.tables["by_route"][["mean", "share"]].any(axis=None)
