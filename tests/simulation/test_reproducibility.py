import json
import os
import signal
import threading
import time

import numpy as np
import pandas as pd
import pytest

import farmspread as fs
from farmspread.simulation import replicates
from tests.engine.worked import batches
from tests.small_worlds import EVENTFUL, scenario, valley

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


def eventful(**more):
    stocking = batches(*((f"f{k}", start, start + 11) for k in range(0, 60, 2) for start in (-3, 12)))
    return fs.simulate(valley(), EVENTFUL, stocking=stocking, replicates=200, seed=1, events=True, **more)


def test_the_conditions_of_a_real_outbreak_do_not_depend_on_workers():
    assert_same(eventful(jobs=1), eventful(jobs=3))


@pytest.fixture
def chunks_run(monkeypatch, tmp_path):
    """Leaves an interrupted run in the folder, and then lists the chunks that are run."""
    run, done = replicates._run, []

    def interrupted_once(prepared, chunk, stop):
        if chunk.replicates[0] >= 100 and not (tmp_path / "interrupted").exists():
            raise KeyboardInterrupt
        done.append(chunk.replicates[0])
        return run(prepared, chunk, stop)

    monkeypatch.setattr(replicates, "_run", interrupted_once)
    before = set(threading.enumerate())
    with pytest.raises(KeyboardInterrupt):
        eventful(jobs=1, checkpoint=tmp_path)
    for thread in set(threading.enumerate()) - before:  # an interruption does not wait for the chunk in hand
        thread.join(60)
    (tmp_path / "interrupted").touch()
    done.clear()
    return done


def test_a_resumed_run_has_the_same_tables(chunks_run, tmp_path):
    resumed = eventful(jobs=1, checkpoint=tmp_path, resume=True)
    assert min(chunks_run) > 80
    assert_same(eventful(jobs=1), resumed)


def test_a_checkpoint_from_before_chunks_had_their_present_arrays_is_refused(chunks_run, tmp_path):
    [path] = tmp_path.glob("*/job.json")
    path.write_text(json.dumps({key: one for key, one in json.loads(path.read_text()).items() if key != "layout"}))
    with pytest.raises(fs.InputError, match="another version of farmspread began it"):
        eventful(checkpoint=tmp_path, resume=True)
    assert not chunks_run
    assert list(path.parent.glob("*.npz"))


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
    assert_same(eventful(), eventful(client=client))
    assert not any(
        client.run(lambda: len(__import__("farmspread.simulation.cluster", fromlist=["_held"])._held)).values()
    )


@pytest.mark.slow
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
