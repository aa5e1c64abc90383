import os
import signal
import threading
import time

import numpy as np
import pandas as pd
import pytest

import farmspread as fs
from tests.small_worlds import scenario

CONTROLLED = scenario("tildesley2012", kernel__height=2, control__ring_cull__radius_km=0.5)
RINGS = {"control.ring_cull.radius_km": [0, 1, 2]}


def assert_same(one, other):
    for name, table in one.tables.items():
        pd.testing.assert_frame_equal(
            table.drop(columns="seconds", errors="ignore"),
            other.tables[name].drop(columns="seconds", errors="ignore"),
            check_exact=True,
        )


@pytest.mark.parametrize("grid", [{}, {"cell_km": 3}])
@pytest.mark.parametrize("chosen", [CONTROLLED, scenario(kernel__height=0.3)])
def test_runs_do_not_depend_on_workers_row_order_or_their_number(county, chosen, grid):
    first = fs.simulate(county, chosen, replicates=60, seed=3, jobs=1, **grid)
    assert first.runs["infected"].max() > 50
    assert_same(first, fs.simulate(county, chosen, replicates=60, seed=3, jobs=3, **grid))
    shuffled = county.take(np.random.default_rng(1).permutation(len(county)))
    pd.testing.assert_frame_equal(first.runs[:25], fs.simulate(shuffled, chosen, replicates=25, seed=3, **grid).runs)


def test_a_drawn_seed_is_recorded(county):
    first = fs.simulate(county, CONTROLLED, replicates=10)
    assert_same(first, fs.simulate(county, CONTROLLED, replicates=10, seed=first.seed))
    assert not first.runs.equals(fs.simulate(county, CONTROLLED, replicates=10, seed=first.seed + 1).runs)


@pytest.fixture(scope="module")
def client():
    from distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1, "silence_logs": 50}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as connected:
        yield connected


def test_a_cluster_gives_the_local_results_and_keeps_no_farms(county, client):
    counts = pd.DataFrame({"day": range(20), "reported": np.arange(20) + 5})
    for verb, options in (
        (fs.simulate, {"replicates": 30}),
        (fs.optimise, {"vary": RINGS, "replicates": 10}),
        (fs.audit, {"cell_km": 5, "include": "grids", "replicates": 10}),
        (fs.fit, {"counts": counts, "estimate": "kernel.height", "replicates": 200}),
    ):
        local = verb(county, CONTROLLED, seed=1, **options)
        assert_same(local, verb(county, CONTROLLED, seed=1, client=client.scheduler.address, **options))
    assert not any(
        client.run(lambda: len(__import__("farmspread.simulation.cluster", fromlist=["_held"])._held)).values()
    )


def test_a_worker_killed_in_mid_run_changes_nothing(county, client):
    victim, pid = next(iter(client.run(os.getpid).items()))

    def finished():
        return client.run(lambda dask_worker: dask_worker.state.executed_count, workers=[victim])[victim]

    def kill(before):
        while finished() < before + 3:
            time.sleep(0.01)
        os.kill(pid, signal.SIGKILL)
        killed_in_time.append(not done.is_set())

    killed_in_time, done = [], threading.Event()
    killer = threading.Thread(target=kill, args=[finished()], daemon=True)
    killer.start()
    remote = fs.simulate(county, CONTROLLED, replicates=4000, seed=1, client=client)
    done.set()
    killer.join(10)
    assert killed_in_time == [True]
    assert_same(fs.simulate(county, CONTROLLED, replicates=4000, seed=1), remote)
