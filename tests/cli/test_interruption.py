"""With real processes."""

import resource
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest

import farmspread as fs

RUNS = 7000
COMMAND = [
    sys.executable,
    "-m",
    "farmspread",
    "simulate",
    "farms.csv",
    "--set",
    "kernel.height=0.9",
    "-j",
    "1",
    "-o",
    "out",
]
LONG = [*COMMAND, "-n", str(RUNS), "--seed", "1", "--no-report"]


@pytest.fixture
def folder(tmp_path, county):
    (tmp_path / "farms.csv").write_text(county.to_frame()[:1200].to_csv(index=False))
    return tmp_path


def run(command, folder, **options):
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False, **options)


def interrupt(command, folder, how):
    """Once some chunks are on disk."""
    restore = lambda: signal.signal(signal.SIGINT, signal.default_int_handler)  # noqa: E731
    with subprocess.Popen(command, cwd=folder, stderr=subprocess.PIPE, text=True, preexec_fn=restore) as process:
        while not list(folder.glob("out.unfinished/*/*.npz")):
            assert process.poll() is None
            time.sleep(0.02)
        process.send_signal(how)
        return process.communicate()[1], process.returncode


def assert_whole(folder):
    unbroken = fs.simulate(folder / "farms.csv", {"kernel": {"height": 0.9}}, replicates=RUNS, seed=1)
    for name, table in fs.load(folder / "out").tables.items():
        pd.testing.assert_frame_equal(table, unbroken.tables[name], check_dtype=False)
    assert sorted(path.name for path in folder.iterdir()) == ["farms.csv", "out"]


def test_ctrl_c_exits_130_and_resuming_needs_the_same_inputs(folder, cli):
    message, status = interrupt(LONG, folder, signal.SIGINT)
    assert (status, "Traceback" in message, (folder / "out").exists()) == (130, False, False)
    changed = cli(*LONG[3:], "--resume", "--set", "disease.latent_days=3")
    assert changed.status == 2 and "disease.latent_days" in changed.err
    text = (folder / "farms.csv").read_text()
    (folder / "farms.csv").write_text(text + "new,1,1,1,1,Westshore\n")
    assert "inputs.landscape" in cli(*LONG[3:], "--resume").err
    (folder / "farms.csv").write_text(text)
    assert cli(*LONG[3:], "--resume").status == 0
    assert_whole(folder)


def test_a_killed_overwrite_keeps_the_old_result_and_resumes(folder, cli):
    cli(*COMMAND[3:], "-n", 7, "--no-report")
    interrupt([*LONG, "--overwrite"], folder, signal.SIGKILL)
    assert len(fs.load(folder / "out").runs) == 7
    next(folder.glob("out.unfinished/*")).joinpath("torn.npz").write_bytes(b"PK\x03\x04 cut short")
    assert cli(*LONG[3:], "--overwrite", "--resume").status == 0
    assert_whole(folder)


def test_a_full_disk_keeps_the_old_result_and_the_users_files(folder, cli):
    cli(*COMMAND[3:], "-n", 7)
    (folder / "out" / "notes.txt").write_text("mine")
    command = [*COMMAND, "-n", "20", "--overwrite"]
    failed = run(command, folder, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2_000_000,) * 2))
    assert failed.returncode == 2 and "Free some space" in failed.stderr
    assert len(fs.load(folder / "out").runs) == 7
    assert cli(*command[3:], "--resume").status == 0
    assert len(fs.load(folder / "out").runs) == 20
    assert (folder / "out" / "notes.txt").read_text() == "mine"
