"""With real schedulers, workers and signals."""

import os
import re
import signal
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest
from distributed import Client, LocalCluster

import farmspread as fs
from farmspread.api.job import Job
from farmspread.simulation import cluster, connection, encryption
from tests.dask_processes import MARK, WITHOUT_FARMSPREAD, Processes, closed_port, remains, until

SIMULATE = "simulate", "farms.csv", "--seed", 1, "--no-report", "--quiet", "-o", "out"
SHORT = *SIMULATE, "-n", 20
ENDLESS = *SIMULATE, "--set", "kernel.height=0.9", "-n", 5_000_000


@pytest.fixture
def farms(county, tmp_path):
    table = county.to_frame()[:1200].assign(id=[f"{MARK}{k}" for k in range(1200)])
    table.to_csv(tmp_path / "farms.csv", index=False)
    return tmp_path / "farms.csv"


@pytest.fixture
def start(tmp_path, farms):
    with closing(Processes(tmp_path)) as processes:
        yield processes


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    """Of a scheduler with one worker."""
    with closing(Processes(tmp_path_factory.mktemp("dask"))) as processes:
        address = processes.scheduler().address
        processes.worker(address)
        with Client(address, set_as_default=False) as connected:
            yield connected


@contextmanager
def joining(start, client, *options, **how):
    """One more worker, by its address."""
    before = set(client.nthreads())
    process = start.worker(client.scheduler.address, *options, **how)
    [address] = until(lambda: client.nthreads().keys() - before)
    try:
        yield address
    finally:
        process.kill()
        until(lambda: address not in client.nthreads())


def left_on(client):
    return set().union(client.run_on_scheduler(remains), *client.run(remains).values())


def has_no_tasks(client):
    return not client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks))


def executed(client, address):
    return client.run(lambda dask_worker: dask_worker.state.executed_count, workers=[address])[address]


def running_job(start, client):
    [address] = client.nthreads()
    before = executed(client, address)
    job = start.farmspread(*ENDLESS, "--scheduler", client.scheduler.address)
    until(lambda: job.poll() is not None or executed(client, address) > before + 1)
    assert job.poll() is None, job.said()
    return job


def refusal(cli, address):
    ran = cli(*SHORT, "--scheduler", address)
    assert (ran.status, ran.err.count("\n"), ran.err[:7]) == (2, 1, "Error: "), ran.err
    assert not Path("out.unfinished").exists()
    return ran.err


def test_an_open_client_is_left_clean_after_a_result_and_after_an_error(client, farms):
    assert fs.simulate(farms, replicates=20, seed=1, client=client).runs.equals(
        fs.simulate(farms, replicates=20, seed=1).runs
    )
    assert not left_on(client)
    with pytest.raises(fs.InputError, match=r"^Nowhere in farms\.csv") as raised:
        fs.simulate(farms, {"seeding": {"farms": 900, "within_km": 0.1}}, replicates=20, client=client)
    assert "On a Dask worker" in raised.value.__notes__[0]
    assert not left_on(client)
    until(lambda: has_no_tasks(client), 30)


@pytest.mark.parametrize(
    "how",
    [signal.SIGINT, pytest.param(signal.SIGTERM, marks=pytest.mark.slow), signal.SIGKILL],
    ids=lambda one: one.name,
)
def test_the_farms_go_when_the_client_goes(start, client, how):
    job = running_job(start, client)
    assert "Farms" in left_on(client)
    job.send_signal(how)
    assert job.wait() == (130 if how == signal.SIGINT else -how)
    assert "Traceback" not in job.said()
    until(lambda: has_no_tasks(client) and not left_on(client), 30)


def test_a_worker_that_joins_helps_during_a_job_and_gets_nothing_after_it(start, client):
    job = running_job(start, client)
    with joining(start, client) as helper:
        until(lambda: executed(client, helper) > 2)
        job.terminate()
        until(lambda: has_no_tasks(client) and not left_on(client), 30)
    with joining(start, client) as latecomer:
        assert client.run(remains)[latecomer] == set()


@pytest.mark.parametrize(
    ("first", "said"),
    [
        (WITHOUT_FARMSPREAD, "lacks farmspread"),
        ("import farmspread; farmspread.__version__ = '0.9'", f"has farmspread 0.9. Install {fs.__version__}"),
    ],
    ids=["none", "another"],
)
def test_a_worker_without_this_farmspread_is_named_and_gets_no_farms(cli, start, client, first, said):
    with joining(start, client, first=first) as address:
        assert f"worker at {address} {said}" in refusal(cli, client.scheduler.address)
        assert not client.run(remains)[address]
        assert "is a Dask worker" in refusal(cli, address)


@pytest.mark.slow
def test_a_worker_without_farmspread_that_joins_later_is_named(start, client):
    job = running_job(start, client)
    with joining(start, client, first=WITHOUT_FARMSPREAD) as address:
        assert job.wait() == 2
        assert re.fullmatch(f"Error: The Dask worker at {address} lacks farmspread.*\n", job.said())


@pytest.mark.slow
def test_a_worker_without_a_dependency_is_reported(cli, start):
    address = start.scheduler().address
    start.worker(address, first="sys.modules['numba'] = None")
    assert re.search("worker lacks farmspread, or a part of it.*numba", refusal(cli, address))


def test_a_scheduler_without_farmspread_is_named(cli, start):
    address = start.scheduler(first=WITHOUT_FARMSPREAD).address
    start.worker(address)
    assert f"scheduler at {address} lacks farmspread" in refusal(cli, address)


def test_no_workers_and_a_lost_scheduler_are_reported_and_the_job_resumes(cli, start, client, farms, tmp_path):
    scheduler, command = start.scheduler(), (*SIMULATE, "--set", "kernel.height=0.9", "-n", 7000)
    job = start.farmspread(*command, "--scheduler", scheduler.address)
    until(job.said, 120)
    start.worker(scheduler.address)
    until(lambda: list(tmp_path.glob("out.unfinished/*/*.npz")))
    scheduler.kill()
    assert job.wait() == 2
    waiting, lost = job.said().splitlines()
    assert "has no workers" in waiting
    assert f"{scheduler.address} was lost" in lost and "--resume" in lost
    assert list(tmp_path.glob("out.unfinished/*/*.npz"))
    assert cli(*command, "--resume", "--scheduler", client.scheduler.address).status == 0
    unbroken = fs.simulate(farms, {"kernel": {"height": 0.9}}, replicates=7000, seed=1)
    assert fs.load("out").runs["infected"].tolist() == unbroken.runs["infected"].tolist()


@pytest.mark.slow
@pytest.mark.parametrize("same_address", [False, True])
def test_a_job_outlives_its_only_worker(start, same_address):
    address, port = start.scheduler().address, ("--worker-port", closed_port()) * same_address
    first = start.worker(address, *port)
    with Client(address, set_as_default=False) as client:
        job = running_job(start, client)
        first.kill()
        until(lambda: "has no workers" in job.said())
        with joining(start, client, *port) as second:
            until(lambda: executed(client, second) > 2)
            assert job.poll() is None


@pytest.mark.slow
def test_workers_that_are_retired_in_turn_change_nothing(start, farms):
    address, settings = start.scheduler().address, {"kernel": {"height": 0.9}}
    with Client(address, set_as_default=False) as client, ThreadPoolExecutor(1) as thread:
        job = thread.submit(fs.simulate, farms, settings, replicates=10_000, seed=1, client=client)
        for _ in range(2):
            with joining(start, client) as worker:
                until(lambda worker=worker: executed(client, worker) > 3)
                client.retire_workers([worker])
        assert not job.done()
        start.worker(address)
        assert job.result().runs.equals(fs.simulate(farms, settings, replicates=10_000, seed=1).runs)


@pytest.mark.slow
def test_a_scheduler_that_freezes_is_reported(start, farms, monkeypatch):
    scheduler = start.scheduler()
    monkeypatch.setattr(cluster, "_SILENCE_SECONDS", 1)
    with closing(cluster.Cluster(scheduler.address)) as pool, pytest.raises(fs.InputError, match="was lost"):
        scheduler.send_signal(signal.SIGSTOP)
        list(pool.run(max, None, {0: 0}))


@pytest.mark.slow
def test_an_adaptive_cluster_starts_workers_for_the_job(farms):
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "processes": False, "protocol": "tcp"}
    with LocalCluster(n_workers=0, threads_per_worker=1, **options) as local, Client(local) as client:
        local.adapt(minimum=0, maximum=2)
        assert len(fs.simulate(farms, replicates=20, client=client).runs) == 20


def test_what_finished_since_the_last_write_is_kept_when_the_cluster_fails(tmp_path):
    with pytest.raises(connection.ClusterError), Job(1, checkpoint=tmp_path) as job:
        job.start(None, {}, {})
        list(job.workers.map(lambda *_: {"done": np.ones(1)}, None, [0]))
        raise connection.ClusterError
    with Job(1, checkpoint=tmp_path, resume=True) as job:
        job.start(None, {}, {})
        assert dict(job.workers.map(lambda *_: {"done": np.zeros(1)}, None, [0]))[0]["done"] == 1


def test_a_wrong_address_is_reported(cli, farms, monkeypatch):
    monkeypatch.setattr(connection, "_PATIENCE_SECONDS", 0.2)
    assert "No Dask scheduler answers" in refusal(cli, f"tcp://127.0.0.1:{closed_port()}")
    with socket.create_server(("127.0.0.1", 0)) as mute:
        assert "No Dask scheduler answers" in refusal(cli, f"127.0.0.1:{mute.getsockname()[1]}")
    for address in ("tcp://127.0.0.1:port", f"http://127.0.0.1:{closed_port()}", "tcp://127.0.0.1:99999"):
        assert "is not a scheduler's address" in refusal(cli, address)


def test_a_closed_client_is_refused(farms, client):
    with Client(client.scheduler.address, set_as_default=False) as closed:
        pass
    with pytest.raises(fs.InputError, match="client is closed"):
        fs.simulate(farms, client=closed)


@pytest.fixture
def offline(monkeypatch):
    """No name is looked up, and nothing is connected to. This machine's one network card is 192.0.2.1."""
    for owner, name in ((socket, "getaddrinfo"), (socket.socket, "connect"), (socket.socket, "connect_ex")):
        monkeypatch.setattr(owner, name, Mock(side_effect=AssertionError("The network was used")))
    monkeypatch.setattr("distributed.Client", Mock(side_effect=AssertionError("A client was made")))
    monkeypatch.setattr(connection, "_greet", Mock(side_effect=connection.ClusterError("It would connect")))
    monkeypatch.setattr("psutil.net_if_addrs", lambda: {"card": [SimpleNamespace(address="192.0.2.1")]})


@pytest.mark.parametrize(
    ("scheduler", "worker", "named"),
    [
        ("tcp://far.invalid:1", "tcp://127.0.0.1:2", "scheduler"),
        ("192.0.2.9:1", "tcp://127.0.0.1:2", "scheduler"),
        ("ws://127.0.0.1.invalid:1", "tcp://127.0.0.1:2", "scheduler"),
        ("tcp://[2001:db8::1]:1", "tcp://127.0.0.1:2", "scheduler"),
        ("tcp://127.0.0.1:1", "tcp://192.0.2.9:2", "worker"),
        ("tcp://192.0.2.1:1", "tls://192.0.2.9:2", "worker"),
        ("tls://far.invalid:1", "tcp://192.0.2.9:2", "worker"),
        ("tls://far.invalid:1", "tcp://192.0.2.1:2", "worker"),
        ("tls://far.invalid:1", "tls://192.0.2.9:2", ""),
        ("tls://far.invalid:1", "tcp://127.0.0.1:2", ""),
        ("LocalHost:1", "tcp://[::1]:2", ""),
        ("tcp://192.0.2.1:1", "tcp://192.0.2.1:2", ""),
        ("inproc://192.0.2.1/7/1", "inproc://192.0.2.1/7/2", ""),
    ],
)
def test_only_tls_may_leave_this_machine(offline, scheduler, worker, named):
    message = encryption.exposure(scheduler, [worker])
    assert f"Dask {named} at" in message if named else not message


def test_a_plain_scheduler_elsewhere_is_refused_before_connecting_unless_tls_is_waived(cli, farms, offline):
    address = "tcp://far.invalid:8786"
    assert re.search(f"unencrypted to the Dask scheduler at {address}.*add --no-tls", refusal(cli, address))
    assert "It would connect" in cli(*SHORT, "--scheduler", address, "--no-tls").err
    with pytest.raises(fs.InputError, match=r"unencrypted.*client=without_tls"):
        fs.simulate(farms, client=address)
    with pytest.raises(fs.InputError, match="It would connect"):
        fs.simulate(farms, client=fs.without_tls(address))


@pytest.mark.parametrize(("host", "named"), [("far.invalid", "scheduler"), ("127.0.0.1", "worker")])
def test_a_client_sends_nothing_to_a_plain_machine_elsewhere(farms, offline, host, named):
    client = Mock(status="running", **{"scheduler.address": f"tcp://{host}:1"})
    client.nthreads.return_value = {"tcp://127.0.0.1:2": 1, "tcp://192.0.2.9:2": 1}
    with pytest.raises(fs.InputError, match=f"unencrypted to the Dask {named}"):
        fs.simulate(farms, replicates=2, client=client)
    assert not client.run.called and not client.submit.called


def test_the_waiver_lets_a_job_run_on_what_seems_another_machine(client, farms, monkeypatch):
    monkeypatch.setattr(encryption, "_is_this_machine", lambda address: address == client.scheduler.address)
    with pytest.raises(fs.InputError, match="unencrypted to the Dask worker"):
        fs.simulate(farms, replicates=2, client=client)
    assert len(fs.simulate(farms, replicates=2, client=fs.without_tls(client)).runs) == 2


def manuals_tls(folder):
    """Follows the manual in `folder`, and returns the settings that it exports."""
    page = (Path(__file__).parents[2] / "docs/long-jobs.md").read_text("utf-8")
    steps = re.findall(r"^```sh\n(.*?)^```", page.partition("## TLS")[2], re.DOTALL | re.MULTILINE)
    folder.mkdir()
    script = "".join(steps[:2]) + "env"
    lines = subprocess.run(["sh", "-ec", script], cwd=folder, check=True, capture_output=True, text=True).stdout
    return dict(re.findall(r"^(DASK_DISTRIBUTED__COMM\w+)=(.*)", lines, re.MULTILINE))


def as_config(variables):
    return {key[5:].lower().replace("__", "."): value for key, value in variables.items()}


def test_a_plain_scheduler_is_named_when_it_greets_before_the_handshake(cli, client, farms, tmp_path, monkeypatch):
    import dask
    from tornado.tcpclient import TCPClient

    connect = TCPClient.connect

    async def late(*arguments, **options):
        stream = await connect(*arguments, **options)
        await stream.read_bytes(1)
        return stream

    with dask.config.set(as_config(manuals_tls(tmp_path / "tls"))), monkeypatch.context() as patch:
        patch.setattr(TCPClient, "connect", late)
        assert "does not use TLS" in refusal(cli, client.scheduler.address.replace("tcp", "tls"))


@pytest.mark.slow
def test_the_manuals_tls_works_and_each_mistake_in_it_is_named(cli, start, client, farms, tmp_path, monkeypatch):
    import dask

    ours, theirs = manuals_tls(tmp_path / "ours"), manuals_tls(tmp_path / "theirs")
    with monkeypatch.context() as patch:
        patch.setattr(os, "environ", os.environ | ours)
        address = start.scheduler().address
        start.worker(address)
    assert address.startswith("tls://")

    def settings(**changes):
        given = ours | {f"DASK_DISTRIBUTED__COMM__TLS__{key}": str(value) for key, value in changes.items()}
        return dask.config.set(as_config(given) | {"distributed.comm.require_encryption": True})

    assert "are not set: distributed.comm.tls.ca-file, " in refusal(cli, address)
    assert "write tls://" in refusal(cli, address.replace("tls", "tcp"))
    other = {key.partition("TLS__")[2]: value for key, value in theirs.items()}
    for changes, wanted in (
        ({"CA_FILE": other["CA_FILE"]}, f"certificate of {address} was refused"),
        ({key: other[key] for key in ("CLIENT__CERT", "CLIENT__KEY")}, "its authority signed the certificate"),
        ({"CLIENT__KEY": other["CLIENT__KEY"]}, "the key that belongs to the certificate"),
        ({"CA_FILE": farms}, "Give PEM files"),
        ({"CLIENT__KEY": "gone.pem"}, "distributed.comm.tls.client.key is gone.pem: No such file"),
        ({"MIN_VERSION": "7"}, "min-version"),
    ):
        with settings(**changes):
            assert wanted in refusal(cli, address)
    with settings():
        assert "require encryption" in refusal(cli, client.scheduler.address)
        assert "does not use TLS" in refusal(cli, client.scheduler.address.replace("tcp", "tls"))
        monkeypatch.setattr(encryption, "_host", lambda _: "far.invalid")  # so that only TLS lets the job through
        assert cli(*SHORT, "--scheduler", address) == (0, "", "")
    assert fs.load("out").runs["infected"].equals(fs.simulate(farms, replicates=20, seed=1).runs["infected"])
