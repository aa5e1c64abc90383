"""Writers that meet each other, or a signal."""

import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import farmspread as fs
from farmspread.io.checkpoints import Checkpoint, remove_checkpoint
from farmspread.io.destination import new_file, new_folder

WRITER = """
import signal, sys
from farmspread.io.destination import new_folder
signal.signal(signal.SIGHUP, signal.SIG_DFL)
with new_folder("out", True) as draft:
    (draft / "runs.csv").write_text("confidential")
    signal.raise_signal(int(sys.argv[1]))
"""


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def write(folder, text):
    with new_folder(folder, True) as draft:
        (draft / "summary.json").write_text('{"files": ["a", "b"]}')
        for name in "ab":
            (draft / name).write_text(text)


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGHUP])
def test_a_signal_ends_a_program_only_after_its_draft_has_gone(tmp_path, how):
    write(tmp_path / "out", "old")
    assert subprocess.run([sys.executable, "-c", WRITER, str(int(how))], cwd=tmp_path).returncode == -how
    assert names(tmp_path) == ["out"] and names(tmp_path / "out") == ["a", "b", "summary.json"]


def test_the_draft_of_a_killed_program_is_private_and_goes_with_the_next_write(tmp_path):
    subprocess.run([sys.executable, "-c", WRITER, str(int(signal.SIGKILL))], cwd=tmp_path)
    [left] = tmp_path.iterdir()
    assert left.stat().st_mode & 0o077 == 0
    write(tmp_path / "out", "new")
    assert names(tmp_path) == ["out"]


def test_a_programs_own_handler_is_left_alone(tmp_path):
    received = []
    before = signal.signal(signal.SIGTERM, lambda *_: received.append(1))
    try:
        with new_folder(tmp_path / "out", False):
            signal.raise_signal(signal.SIGTERM)
    finally:
        signal.signal(signal.SIGTERM, before)
    assert received and names(tmp_path) == ["out"]


def test_a_second_writer_leaves_the_firsts_draft(tmp_path):
    with new_folder(tmp_path / "out", True) as draft:
        (draft / "a").write_text("first")
        write(tmp_path / "out", "second")
    assert names(tmp_path) == ["out"] and names(tmp_path / "out") == ["a"]
    assert (tmp_path / "out" / "a").read_text() == "first"


def test_a_file_that_appears_meanwhile_is_not_replaced_unasked(tmp_path):
    with pytest.raises(fs.InputError, match="already exists"), new_file(tmp_path / "a.csv", False) as slow:
        slow.write_text("slow")
        with new_file(tmp_path / "a.csv", False) as quick:
            quick.write_text("quick")
    assert names(tmp_path) == ["a.csv"] and (tmp_path / "a.csv").read_text() == "quick"


def test_many_writers_at_once_leave_one_whole_result_and_the_users_file(tmp_path):
    write(out := tmp_path / "out", "old")
    (out / "notes.txt").write_text("mine")
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(write, [out] * 24, map(str, range(24))))
    assert names(tmp_path) == ["out"] and names(out) == ["a", "b", "notes.txt", "summary.json"]
    assert (out / "a").read_text() == (out / "b").read_text() != "old"


def test_a_running_checkpoint_is_private_and_is_neither_removed_nor_resumed_by_another_run(tmp_path):
    def begin(resume):
        return Checkpoint(tmp_path / "out.unfinished", {}, 1, True, resume)

    running = begin(False)
    begin(False).close()
    remove_checkpoint(tmp_path / "out.unfinished")
    [attempt] = (tmp_path / "out.unfinished").iterdir()
    assert attempt.stat().st_mode & 0o077 == 0
    running.put("0", {"done": np.ones(1)})
    running.flush()
    with pytest.raises(fs.InputError, match="still going"):
        begin(True)
    running.close()
    resumed = begin(True)
    assert resumed.has("0")
    resumed.close()
    remove_checkpoint(tmp_path / "out.unfinished")
    assert not names(tmp_path)
