import re

import pandas as pd
import pytest

import farmspread as fs
from tests.small_worlds import line_list, scenario

HOSTILE = "</script><img src=x onerror=alert(1)>"

# The legends that a toolbar covers, the titles that leave their chart, and the tables that do not fit.
FAULTS = """() => {
    const all = (selector, within = document) => [...within.querySelectorAll(selector)];
    const box = element => element.getBoundingClientRect();
    const meet = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
    const leaves = (a, b) => Math.max(b.left - a.left, a.right - b.right, b.top - a.top, a.bottom - b.bottom) > 1;
    const page = {...box(document.querySelector("main")).toJSON(), top: -Infinity, bottom: Infinity};
    return all(".figure").flatMap(figure => [
        ...all(".legend, .updatemenu-header", figure).filter(one => meet(box(one), box(all(".modebar", figure)[0]))),
        ...all(".xtitle, .ytitle", figure).filter(one => leaves(box(one), box(figure))),
        ...all(".main-svg", figure).filter(one => leaves(box(one), page)),
    ]).concat(all("table").filter(one => matchMedia("print").matches && leaves(box(one), page)))
        .map(one => one.textContent.slice(0, 80));
}"""
A4_PX = 680  # within the margins


def test_users_text_stays_text(tmp_path, open_report):
    farms = pd.DataFrame({"id": [HOSTILE, "=1+1"], "x_km": [0, 0.1], "y_km": 0, "cattle": 500, "sheep": 0})
    result = fs.simulate(farms, scenario(seeding__ids=[HOSTILE]), replicates=20, seed=1)
    page = open_report(result.save(tmp_path / "out") / "report.html", width=390)
    assert HOSTILE in page.inner_text("main") and not page.query_selector("img")
    assert "Confidential" in page.inner_text("body")


def test_a_report_on_cells_with_single_farms_is_confidential_and_its_map_zooms(tmp_path, county, open_report):
    folder = fs.simulate(county, scenario(kernel__height=0.3), cell_km=4, replicates=50, seed=1).save(tmp_path / "out")
    page = open_report(folder / "report.html")
    assert "Confidential" in page.inner_text("body")
    width = "(r => r[1] - r[0])(document.querySelector('.figure').layout.xaxis.range)"
    before = page.evaluate(width)
    page.locator("[data-title='Zoom in']").first.click(force=True)
    assert page.evaluate(width) < 0.6 * before


def test_only_results_that_can_give_farms_away_are_confidential(tmp_path, county):
    def has_banner(landscape, verb=fs.simulate, **options):
        return 'class="confidential"' in verb(landscape, replicates=4, seed=1, **options)._page().to_html()

    farms = county.take(slice(300))
    fine, coarse = (fs.write_cells(fs.aggregate(farms, km, classes="none"), tmp_path / f"{km}.csv") for km in (4, 500))
    assert has_banner(fine) and has_banner(fine, fs.optimise, vary={"control.ring_cull.radius_km": [0, 1]})
    assert has_banner(fs.Ensemble((farms, farms)))
    assert not has_banner(coarse) and not has_banner(fs.release(farms))


@pytest.mark.parametrize("kind", ["simulate", "optimise", "audit", "fit", "forecast"])
def test_each_study_draws_its_report_after_loading(tmp_path, county, open_report, kind):
    chosen = scenario("tildesley2012", kernel__height=2.4)
    outbreak = {"cases": line_list(county, chosen)[["reported", "culled"]], "until": 30}
    options = {
        "simulate": {"uncertain": {"control.dangerous_contacts.miss": "uniform(0.5,0.9)"}, "replicates": 40},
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
    assert not page.evaluate(FAULTS)
    assert not re.search(r"1 in 20 passes|Publish \w+ \(", page.inner_text("main"))
    page = open_report(tmp_path / "again/report.html")
    assert not page.evaluate(FAULTS)
    printed = page.pdf(prefer_css_page_size=True, tagged=True, outline=True)
    assert re.search(rb"/MediaBox \[0 0 59[45]\S* 84[12]", printed) and b"/Title (Method)" in printed
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    page.set_viewport_size({"width": A4_PX, "height": 1000})
    assert not page.evaluate(FAULTS)
    for name in dir(loaded):
        assert not name.startswith("plot") or getattr(loaded, name)().data
