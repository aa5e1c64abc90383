"""Redraws the manual's pictures, but for scaling.png, which its benchmark draws. It needs Chromium."""

import shutil
import tempfile
from pathlib import Path

import numpy as np
from playwright.sync_api import Page, sync_playwright

import farmspread as fs
from farmspread.report import charts
from farmspread.report.maps import map_frame
from farmspread.report.page import Figure, figure_json, plotly_script
from farmspread.report.policy_charts import curve_chart
from farmspread.workbench.server import serving

HERE = Path(__file__).parent
RING = "control.ring_cull.radius_km"


def draw(page: Page, name: str, *figures: Figure, width: int = 640) -> None:
    page.goto("about:blank")
    plots = f"<div style='width: {width}px'></div>" * len(figures)
    page.set_content(f"<main style='display: inline-flex'>{plots}</main><script>{plotly_script()}</script>")
    for place, figure in enumerate(figures):
        arguments = f"{figure_json(figure['data'])}, {figure_json(figure['layout'])}, {{staticPlot: true}}"
        page.evaluate(f"Plotly.newPlot(document.querySelector('main').children[{place}], {arguments}).then(() => 0)")
    page.locator("main").screenshot(path=HERE / f"{name}.png")


def kernels() -> Figure:
    km, traces = np.linspace(0, 10, 201), []
    for name, dash in {"tildesley2012": "solid", "werkman2016": "dash", "hpai-netherlands-2003": "dot"}.items():
        kernel = fs.Scenario.preset(name).kernel
        traces.append(charts.line(km, kernel(km) / kernel.height, name, charts.COLOURS[len(traces)], dash))
    risk = charts.axis("Relative risk (log scale)", type="log", dtick=1, tickformat="~%")
    return charts.chart(traces, "Distance between two farms (km)", risk, height=340)


def course() -> Figure:
    disease, bars = fs.Scenario.preset("tildesley2012").disease, []
    for name, colour in {"latent": "#f6e9a8", "infectious": "#f5a544", "reported": "#e58a94"}.items():
        style = {"type": "bar", "orientation": "h", "marker": {"color": colour}, "insidetextanchor": "middle"}
        style["textposition"] = "inside"
        bars.append(style | {"x": [getattr(disease, f"{name}_days")], "y": [0], "text": [name], "textangle": 0})
    events = {"tickvals": np.cumsum([0, *(bar["x"][0] for bar in bars)]), "range": [-0.6, 10.6], "tickangle": 0}
    names = ("infection", "starts to spread", "report", "cull")
    events["ticktext"] = [f"{day:g}<br>{name}" for day, name in zip(events["tickvals"], names, strict=True)]
    along = charts.axis("Days, in the preset tildesley2012", **events)
    return charts.chart(bars, along, {"visible": False}, barmode="stack", showlegend=False, height=150)


def release(farms: fs.Farms) -> list[Figure]:
    left, bottom, right, top = fs.release(farms).cells[["x_min", "y_min", "x_max", "y_max"]].to_numpy().T
    gap = np.full(len(left), np.nan)
    x, y = np.c_[left, right, right, left, left, gap].ravel(), np.c_[bottom, bottom, top, top, bottom, gap].ravel()
    traces = {
        "The register": charts.points(farms.x_km, farms.y_km, "", size=2.5),
        "The cells of its release": charts.line(x, y, "") | {"line": {"color": charts.BLUE, "width": 0.6}},
    }
    figures = [map_frame([trace], farms.x_km, farms.y_km) for trace in traces.values()]
    for figure, title in zip(figures, traces, strict=True):
        figure["layout"] |= {"title": {"text": title}, "showlegend": False, "height": 480}
    return figures


def workbench(page: Page, samples: Path) -> None:
    def settle(panel: str = "outlook") -> None:
        page.wait_for_selector(f"#{panel}[aria-busy=false]", state="attached")
        page.wait_for_timeout(800)  # for the charts

    def enter(key: str, value: str) -> None:
        page.locator(f"[id='{key}']").evaluate("box => box.closest('details').open = true")
        page.fill(f"[id='{key}']", value)
        page.keyboard.press("Enter")
        settle()

    with serving() as served:
        page.goto(served.address)
        page.select_option("#preset", "tildesley2010")
        page.set_input_files("[data-slot=regions] input", samples / "regions.geojson")
        settle()
        for x, y in ((330, 225), (345, 218), (322, 238)):
            page.locator("#outlook canvas").click(position={"x": x, "y": y})
        settle()
        page.click("#outlook .pin")
        enter(RING, "0.5")
        page.locator("aside").evaluate("side => side.scrollTop = 170")
        page.screenshot(path=HERE / "workbench.png")
        for radius in ("1", "2.5"):
            enter(RING, radius)
            page.click("#outlook .pin")
        page.click("#tab-compare")
        settle("compare")
        page.locator("main").screenshot(path=HERE / "workbench-compare.png")
        enter(RING, "1")
        page.fill("#zone-name", "protection")
        page.keyboard.press("Enter")
        enter("control.zones.protection.spread_factor", "0.9")
        page.click("#tab-play")
        page.select_option("#example", "bad")
        settle("play")
        page.fill("#day", "60")
        settle("play")
        page.locator("main").screenshot(path=HERE / "workbench-play.png")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        samples = fs.example(Path(folder, "samples"))
        farms, scenario = fs.read_farms(samples / "farms.csv"), fs.Scenario.preset("tildesley2012")
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1400, "height": 860})
        page.set_default_timeout(120_000)
        draw(page, "kernels", kernels())
        draw(page, "course", course())
        draw(page, "release", *release(farms), width=440)
        draw(page, "best-radius", curve_chart(fs.optimise(farms, scenario, vary={RING: "0.5:5:0.5"}, seed=1)))
        workbench(page, samples)
        result = fs.simulate(farms, scenario.with_settings({"seeding.ids": ["N4335", "N0267"]}), seed=1)
        page.set_viewport_size({"width": 1000, "height": 1350})
        page.goto((result.with_regions(samples / "regions.geojson").save(Path(folder, "out")) / "report.html").as_uri())
        page.wait_for_timeout(1500)
        page.screenshot(path=HERE / "report.png")


if __name__ == "__main__":
    main()
