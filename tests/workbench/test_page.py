"""The workbench in Chromium."""

import re
import shlex
import shutil
import tomllib
import zipfile

import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

import farmspread as fs

HOSTILE = "<img src=x onerror=alert(1)>"
RING = '[id="control.ring_cull.radius_km"]'
PATIENCE_MS = 120_000  # the engine may have to be compiled


@pytest.fixture
def page(chromium, client):
    """Fails on a script's error, a dialog, or a request to anywhere else."""
    own, problems = f"http://127.0.0.1:{client.port}/", []
    opener = client.served.opener.as_uri()
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        opened = browser.new_page(viewport={"width": 1300, "height": 900})
        opened.set_default_timeout(PATIENCE_MS)
        opened.on("pageerror", lambda error: problems.append(error))
        opened.on("console", lambda message: "Content Security" in message.text and problems.append(message.text))
        opened.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
        opened.on(
            "request", lambda one: one.url.startswith((own, opener, "blob:", "data:")) or problems.append(one.url)
        )
        opened.add_init_script(
            f"if (window === top) sessionStorage[location.origin + '/{client.token}/'] ??= '{{\"replicates\": \"40\"}}'"
        )
        opened.goto(opener)
        settle(opened)
        yield opened
        browser.close()
    assert not problems


def settle(page, panel="outlook"):
    page.wait_for_selector(f"#{panel}[aria-busy=false]", state="attached")


def tab_to(page, selector, key="Tab"):
    for _ in range(150):
        page.keyboard.press(key)
        if page.evaluate("selector => document.activeElement.matches(selector)", selector):
            return
    pytest.fail(f"The keyboard does not reach {selector}")


def downloaded(page, action):
    with page.expect_download() as download:
        action()
    return download.value.path()


@pytest.fixture
def register(tmp_path):
    """Its herds are under a header that no reader could guess, and its middle farm has a hostile id."""
    farms = pd.DataFrame({"id": [f"f{k}" for k in range(121)], "x_km": list(range(11)) * 11, "Q7": 300})
    farms = farms.assign(y_km=farms.index // 11, region=[HOSTILE, "b"] * 60 + ["b"]).replace("f60", HOSTILE)
    farms.to_csv(path := tmp_path / "our farms.csv", index=False)
    return path


def test_from_a_file_to_a_result_by_keyboard_alone(page, register, cli):
    tab_to(page, "[data-slot=landscape] input")
    with page.expect_file_chooser() as chooser:
        page.keyboard.press("Space")
    chooser.value.set_files(register)
    expect(page.get_by_label("Role of Q7")).to_be_visible()
    tab_to(page, "[aria-label='Role of Q7']")
    page.keyboard.type("cattle\n")
    expect(page.locator("#facts")).to_contain_text("36,300 head")

    tab_to(page, "#tab-files", "Shift+Tab")
    page.keyboard.press("Home")
    tab_to(page, "#outlook canvas")
    page.keyboard.press("ArrowLeft")
    expect(page.locator("#outlook .pointed")).to_contain_text(f"Farm {HOSTILE} at x 5.00 km")
    page.keyboard.press("Enter")
    tab_to(page, "[data-group='control.ring_cull'] [aria-label='Radius (km), slider']", "Shift+Tab")
    for _ in range(3):
        page.keyboard.press("ArrowRight")
    expect(page.locator(RING)).to_have_value("1.5")
    settle(page)
    expect(page.locator("#outlook .answer")).to_contain_text(f"farm {HOSTILE}")
    assert not page.query_selector("img")
    expect(page.locator("#outlook .js-plotly-plot").first).to_be_visible()

    tab_to(page, "#outlook [download='result.zip']")
    zipfile.ZipFile(downloaded(page, lambda: page.keyboard.press("Enter"))).extractall("got")
    page.keyboard.press("Tab")
    command = downloaded(page, lambda: page.keyboard.press("Enter")).read_text()
    assert cli(*shlex.split(command)[1:]).status == 0
    got, again = fs.load("got/farmspread-result"), fs.load("farmspread-result")
    assert got.runs.equals(again.runs) and again.answer.split("\n\n")[1] in page.inner_text("#outlook .answer")
    assert (got.scenario.seeding.ids, got.scenario.control.ring_cull.radius_km) == ((HOSTILE,), 1.5)


def test_bad_input_is_shown_beside_its_box_and_loses_nothing(page, tmp_path):
    page.locator("#outlook canvas").click()
    page.fill("[id='control.ring_cull.delay_days']", "3")
    page.fill(RING, "-2")
    page.keyboard.press("Enter")
    expect(page.locator(f".field:has({RING}) [data-error]")).to_contain_text("control.ring_cull.radius_km is -2")
    expect(page.locator(RING)).to_have_attribute("aria-invalid", "true")
    assert page.locator("#outlook.stale").count() and not page.locator("#outlook .downloads a").count()

    (tmp_path / "a.csv").write_text("x")
    shutil.copy(tmp_path / "a.csv", tmp_path / "b.csv")
    page.set_input_files("[data-slot=landscape] input", [tmp_path / "a.csv", tmp_path / "b.csv"])
    expect(page.locator("[data-error=landscape]")).to_contain_text("do not make one input")
    page.reload()
    expect(page.locator(RING)).to_have_value("-2")
    page.fill(RING, "2")
    page.keyboard.press("Enter")
    settle(page)
    assert not page.inner_text(f".field:has({RING}) [data-error]")
    saved = tomllib.loads(downloaded(page, page.locator("#save-scenario").click).read_text())
    ring = saved["control"]["ring_cull"]
    assert (ring["radius_km"], ring["delay_days"], len(saved["seeding"]["ids"])) == (2, 3, 1)


def test_a_dropped_file_is_pinned_optimised_and_played(page, samples):
    text = pd.read_csv(samples / "farms.csv").query("lat < 0.2 and lon < -29.6").to_csv(index=False)
    drop = """text => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([text], "dropped.csv"));
        document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
    }"""
    page.evaluate(drop, text)
    expect(page.locator("#facts")).to_contain_text(f"{len(text.splitlines()) - 1:,}")
    page.click("#tab-compare")
    for radius in ("0", "1", "2", "3", "4"):
        page.fill(RING, radius)
        page.keyboard.press("Enter")
        settle(page)
        if radius < "4":
            page.click("#compare .pin")
    expect(page.locator("#compare .pin")).to_be_disabled()
    page.get_by_label("Name of policy 2").fill(HOSTILE)
    page.keyboard.press("Enter")
    expect(page.locator("#compare thead th").nth(2)).to_have_text(HOSTILE)
    expect(page.locator("#compare .legendtext").nth(1)).to_have_text(HOSTILE)
    page.get_by_text("Use its settings").nth(1).click()
    expect(page.locator(RING)).to_have_value("1")

    page.fill("#zone-name", "watch")
    page.keyboard.press("Enter")
    page.click("#tab-play")
    page.select_option("#example", "worst")
    expect(page.locator("#tally")).to_contain_text("3 km watch zone")
    page.click("#playing")
    expect(page.locator("#day-text")).not_to_contain_text("Day 0 ")
    page.locator("#day").press("End")
    expect(page.locator("#tally li").first).to_have_text("0 infected, not yet reported")

    page.click("#tab-radius")
    page.get_by_text("Find the best radius").click()
    best = page.locator("#radius .answer button")
    radius = best.inner_text().split()[1]
    best.click()
    expect(page.locator(RING)).to_have_value(radius)
    assert not page.query_selector("img")


def test_a_pin_keeps_its_timed_changes_and_the_box_cannot_undo_the_form(page):
    def write(lines):
        page.fill("#other", lines)
        page.keyboard.press("Tab")
        settle(page)

    late = 'changes.late={day=14, set={"control.ring_cull.radius_km"=2}}'
    for lines in (late, ""):
        write(lines)
        page.click("#outlook .pin")
    page.click("#tab-compare")
    cards = page.locator("#pins > div")
    expect(cards.first).to_contain_text("From day 14: ring_cull.radius_km=2")
    expect(cards.last).not_to_contain_text("day 14")
    expect(page.locator("#compare tbody tr").first).to_contain_text("+")
    page.get_by_text("Use its settings").first.click()
    expect(page.locator("#other")).to_have_value(late)
    expect(page.locator("#compare .pinned")).to_have_text("It is pinned as Policy A.")

    write("--set max_days=30 --set control.ring_cull.radius_km=3")
    expect(page.locator(RING)).to_have_value("3")
    page.fill(RING, "1")
    page.keyboard.press("Enter")
    expect(page.locator("[data-error=other]")).to_contain_text("control.ring_cull.radius_km is set twice")
    expect(page.locator("#compare .pin")).to_be_disabled()
    page.get_by_label("Remove control.ring_cull.radius_km=3").click()
    expect(page.locator("#other")).to_have_value("max_days=30")
    expect(page.locator("[data-error=other]")).to_be_hidden()


def test_a_messages_remedy_works_and_a_line_list_gives_a_report(page, tmp_path):
    farms = pd.DataFrame({"id": range(100), "x_km": list(range(10)) * 10, "y_km": sorted(list(range(10)) * 10)})
    farms.to_csv(tmp_path / "bare.csv", index=False)
    pd.DataFrame({"id": [44, 45, 55, 34], "infected": [0, 7, 9, 15]}).to_csv(tmp_path / "cases.csv", index=False)
    page.set_input_files("[data-slot=landscape] input", tmp_path / "bare.csv")
    message = page.locator("[data-error=landscape]")
    expect(message).to_contain_text("More settings")
    page.fill("#other", re.search(r"--set \S+?(?=\.?\s)", message.inner_text())[0])
    page.keyboard.press("Tab")
    settle(page)
    expect(message).to_be_hidden()
    assert not page.locator("#outlook.stale").count()

    page.click("#tab-situation")
    page.set_input_files("[data-slot=cases] input", tmp_path / "cases.csv")
    page.click("#situation .start")
    expect(page.locator("#situation progress")).to_be_visible()
    expect(page.frame_locator("iframe").locator(".headlines b").first).to_have_text("4")
    assert "cases so far" in downloaded(page, page.locator("#situation [download='report.html']").click).read_text()
