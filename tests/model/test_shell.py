import subprocess
import sys
from pathlib import Path

import mslex
import pytest
from hypothesis import given
from hypothesis import strategies as st

from farmspread.model.shell import for_shell

AWKWARD = ["", "my farms.csv", "a;touch ran", "$(touch ran)", "`touch ran`", "it's", '"', "#x", "~", "*", "a\nb", "a\\"]


def on_windows(*words):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        return for_shell(*words)


@pytest.mark.skipif(sys.platform == "win32", reason="needs sh")
def test_a_posix_shell_passes_on_every_word_and_runs_none(tmp_path):
    line = for_shell("printf", "%s\\0", *AWKWARD, Path("-o"), 3)
    ran = subprocess.run(["sh", "-c", line], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert ran.stdout.split("\0")[:-1] == [*AWKWARD, "./-o", "3"]
    assert not list(tmp_path.iterdir())


@given(st.lists(st.text('a \\"%!^&|<>()$;,#é', max_size=6), min_size=1, max_size=3))
def test_the_windows_shell_passes_on_every_word_and_runs_none(words):
    assert mslex.split(on_windows(*words), like_cmd=True, check=True, ucrt=True) == words


def test_usual_words_on_windows_suit_powershell_too():
    words = ["--set", "max_days=9", "C:\\data\\farms.csv", "R&D.csv", "a;b", "1,2", "two\nlines"]
    assert on_windows(*words) == '--set max_days=9 C:\\data\\farms.csv "R&D.csv" "a;b" "1,2" "two lines"'
