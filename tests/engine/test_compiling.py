"""A damaged cache, and Ctrl-C during a compilation."""

import importlib.util
import signal
import subprocess
import sys
import threading

import pytest
from numba.core import event

SOURCE = """
from farmspread.engine.compile import compiled

@compiled
def double(number):
    return 2 * number
"""
DAMAGES = {
    "empty": lambda data: b"",
    "truncated": lambda data: data[: len(data) // 2],
    "garbage": lambda data: b"garbage" * 99,
    "zeroed within": lambda data: data[: len(data) // 4] + bytes(64) + data[len(data) // 4 + 64 :],
}


@pytest.fixture
def imported(tmp_path, monkeypatch):
    """Gives the function as a new process would have it."""
    (tmp_path / "doubling.py").write_text(SOURCE)
    monkeypatch.setattr("numba.config.CACHE_DIR", "")

    def afresh():
        spec = importlib.util.spec_from_file_location("doubling", tmp_path / "doubling.py")
        monkeypatch.setitem(sys.modules, "doubling", module := importlib.util.module_from_spec(spec))
        spec.loader.exec_module(module)
        return module.double

    return afresh


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", DAMAGES)
def test_a_damaged_cache_heals(imported, tmp_path, suffix, damage):
    assert imported()(2) == 4
    [file] = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(DAMAGES[damage](file.read_bytes()))
    healing = imported()
    assert healing(3) == 6 and not healing.stats.cache_hits
    assert healing(0.25) == 0.5
    healed = imported()
    assert (healed(4), healed(0.5)) == (8, 1.0) and not healed.stats.cache_misses


def test_ctrl_c_is_not_lost_in_a_compilation(imported):
    class Swallowing(event.Listener):
        """As a callback from LLVM does with any exception."""

        def on_start(self, _):
            try:
                signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
                interrupted.wait(5)
            except KeyboardInterrupt:
                pass

        def on_end(self, _):
            ended.set()

    double, interrupted, ended = imported(), threading.Event(), threading.Event()
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with event.install_listener("numba:compile", Swallowing()):
            with pytest.raises(KeyboardInterrupt):
                double(1)
            interrupted.set()
            assert ended.wait(60)
    finally:
        signal.signal(signal.SIGINT, before)


def test_a_program_ends_on_ctrl_c_though_a_worker_cannot_be_stopped():
    script = """
import signal, threading
from farmspread.simulation.workers import Workers

def compile_for_ever(*_):
    signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
    threading.Event().wait()

signal.signal(signal.SIGINT, signal.default_int_handler)
list(Workers(1).map(compile_for_ever, None, [0]))
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=60).returncode == -signal.SIGINT
