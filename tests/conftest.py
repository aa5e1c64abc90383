import os
import shutil
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings

import farmspread as fs
from farmspread.cli.main import run

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


class Ran(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def invoke(*arguments):
        capsys.readouterr()
        status = run([str(argument) for argument in arguments])
        return Ran(status, *capsys.readouterr())

    return invoke


@pytest.fixture(scope="session")
def county():
    """The demo county with a quarter of its farms."""
    return fs.demo_county(2000)


@pytest.fixture(scope="session")
def real_data():
    folder = os.environ.get("FARMSPREAD_TEST_DATA")
    if not folder:
        pytest.skip("FARMSPREAD_TEST_DATA is not set")
    return Path(folder)


@pytest.fixture(scope="session")
def chromium():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("Chromium is not installed")
    return program


@pytest.fixture
def open_report(chromium):
    """Opens a report, and fails on a console error, a network request, a dialog or a figure that is not drawn."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)

        def opened(path, width=1200):
            page, problems = browser.new_page(viewport={"width": width, "height": 900}), []
            page.on("console", lambda message: message.type == "error" and problems.append(message.text))
            page.on("pageerror", lambda error: problems.append(error))
            page.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
            page.on("request", lambda asked: asked.url.startswith(("file:", "data:")) or problems.append(asked.url))
            page.goto(Path(path).resolve().as_uri(), timeout=120_000)
            page.wait_for_function("[...document.querySelectorAll('.figure')].every(f => f.querySelector('svg'))")
            assert not problems
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            return page

        yield opened
        browser.close()


@pytest.fixture(scope="session")
def samples(tmp_path_factory):
    """What `example` writes. Do not change it."""
    return fs.example(tmp_path_factory.mktemp("samples") / "example")
