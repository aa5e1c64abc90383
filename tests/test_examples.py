import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

TABLES = {
    "werkman2016": "county",
    "tildesley2010": "tables-1-and-2",
    "tildesley2012": "table-2",
    "savill2006": "table-2",
}


@pytest.mark.parametrize(
    "paper", [pytest.param(one, marks=[pytest.mark.slow] * (one != "werkman2016")) for one in TABLES]
)
def test_each_papers_script_runs_in_quick_mode(tmp_path, paper):
    script = Path(__file__).parents[1] / "examples" / f"{paper}.py"
    subprocess.run([sys.executable, script, "--quick", "--out", tmp_path], check=True, stdout=subprocess.DEVNULL)
    assert len(pd.read_csv(tmp_path / f"{TABLES[paper]}.csv").dropna()) >= 3
    assert list(tmp_path.glob("figure-3*.html"))
    assert "farmspread." not in script.read_text()  # only the public library
