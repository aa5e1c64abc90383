import pandas as pd
import pytest

import farmspread as fs
from tests.small_worlds import line_list, scenario

HOSTILE = "</script><img src=x onerror=alert(1)>"


def test_users_text_stays_text(tmp_path, open_report):
    farms = pd.DataFrame({"id": [HOSTILE, "=1+1"], "x_km": [0, 0.1], "y_km": 0, "cattle": 500, "sheep": 0})
    result = fs.simulate(farms, scenario(seeding__ids=[HOSTILE]), replicates=20, seed=1)
    page = open_report(result.save(tmp_path / "out") / "report.html", width=390)
    assert HOSTILE in page.inner_text("main") and not page.query_selector("img")
    assert "Confidential" in page.inner_text("body")


def test_a_report_on_cells_is_not_confidential_and_its_map_zooms(tmp_path, county, open_report):
    folder = fs.simulate(county, scenario(kernel__height=0.3), cell_km=4, replicates=50, seed=1).save(tmp_path / "out")
    page = open_report(folder / "report.html")
    assert "Confidential" not in page.inner_text("body")
    width = "(r => r[1] - r[0])(document.querySelector('.figure').layout.xaxis.range)"
    before = page.evaluate(width)
    page.locator("[data-title='Zoom in']").first.click(force=True)
    assert page.evaluate(width) < 0.6 * before


@pytest.mark.parametrize("kind", ["optimise", "audit", "fit", "forecast"])
def test_each_study_draws_its_report_after_loading(tmp_path, county, open_report, kind):
    chosen = scenario("tildesley2012", kernel__height=2.4)
    outbreak = {"cases": line_list(county, chosen)[["reported", "culled"]], "until": 30}
    options = {
        "optimise": {
            "vary": {"control.vaccination.radius_km": [0, 20], "control.ring_cull.radius_km": [0, 1]},
            "replicates": 20,
        },
        "audit": {"cell_km": [4, 10], "include": ["grids", "degraded"], "replicates": 30},
        "fit": outbreak | {"draws": 10, "drift": True},
        "forecast": outbreak | {"replicates": 20},
    }[kind]
    result = getattr(fs, kind)(county, chosen, seed=1, **options)
    loaded = fs.load(result.save(tmp_path / "first", report=False))
    assert loaded.answer == result.answer
    page = open_report(loaded.save(tmp_path / "again") / "report.html", width=390)
    assert result.answer.split("\n")[0] in page.inner_text("main")
    for name in dir(loaded):
        assert not name.startswith("plot") or getattr(loaded, name)().data
