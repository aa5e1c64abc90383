"""The manual's examples are run: `console` and `python` blocks in the sample folder, and `toml` blocks as scenarios."""

import doctest
import re
import shlex
import shutil
import sys
import tomllib
from pathlib import Path

import pandas as pd
import pytest

import farmspread as fs
from docs.reference.generate import commands, pages

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
LONGEST = ("tutorial-first-day", "tutorial-poultry")  # even shrunk, they are left to the slow tests


def blocks(page, *languages):
    found = re.findall(r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)
    return [(language, text) for language, text in found if language in languages]


def run_all(cli, lines):
    for line in lines:
        ran = cli(*shlex.split(line)[1:])
        assert ran.status == 0, f"{line}\n{ran.err}"


def shrunk(line):
    """The same command, with few runs and draws."""
    verb = line.split()[1]
    if verb in ("simulate", "optimise", "forecast", "audit", "situation") or "--counts" in line:
        line = re.sub(r" -n \d+", "", line) + (" -n 200" if verb == "fit" else " -n 20")
    return re.sub(r"--draws \d+", "--draws 10", line)


@pytest.mark.parametrize("sized", [shrunk, pytest.param(str, marks=pytest.mark.slow, id="as written")])
@pytest.mark.parametrize(
    "page",
    [
        pytest.param(one, id=one.stem, marks=[pytest.mark.slow] * (one.stem in LONGEST))
        for one in PAGES
        if blocks(one, "console", "python")
    ],
)
def test_the_examples_run(page, sized, cli, samples, tmp_path):
    shutil.copytree(samples, tmp_path, dirs_exist_ok=True)
    for language, text in blocks(page, "console", "python"):
        if language == "python":
            exec(text, {})
        else:
            run_all(cli, [sized(line.removeprefix("$ ")) for line in text.splitlines()])
    assert list(tmp_path.glob("*/report.html"))


def test_every_tutorial_has_commands_and_every_page_is_in_the_contents():
    contents = (ROOT / "docs/index.md").read_text("utf-8")
    for page in set(PAGES[1:]) - {ROOT / "docs/index.md"}:
        assert f"({page.relative_to(ROOT / 'docs').as_posix()})" in contents
        assert blocks(page, "console") or not page.stem.startswith("tutorial")


def test_the_tutorials_can_be_followed_in_one_folder():
    texts = [text for page in PAGES for _, text in blocks(page, "console")]
    written = re.findall(r" -o (\S+)", "".join(texts))
    assert written and not {name for name in written if written.count(name) > 1}


@pytest.mark.slow
def test_the_sample_commands_run(cli, samples, tmp_path):
    shutil.copytree(samples, tmp_path, dirs_exist_ok=True)
    run_all(cli, re.findall(r"^farmspread .*", (samples / "README.txt").read_text(), re.MULTILINE))


def test_the_scenarios_simulate(samples, monkeypatch):
    monkeypatch.chdir(samples)  # for the maps that they name
    texts = [text for page in PAGES for _, text in blocks(page, "toml")]
    farms = pd.read_csv("farms.csv").head(2000).assign(pigs=100, region="Devon")
    assert len(texts) > 5
    for text in texts:
        assert fs.simulate(farms, tomllib.loads(text), replicates=2, seed=1).runs["infected"].min() >= 1


def test_every_option_that_is_named_exists():
    known = {
        flag for _, command in commands() for option in command.params for flag in option.opts + option.secondary_opts
    }
    for page in PAGES:
        if page.stem not in ("install", "performance", "validation"):  # these name other programs' options
            assert set(re.findall(r"(?<![\w-])--[a-z][a-z0-9-]*", page.read_text("utf-8"))) <= known | {"--help"}, page


def test_links_lead_somewhere():
    for page in PAGES:
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / file if file else page
            assert target.exists(), (page, file)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", one).replace(" ", "-") for one in headings], (page, anchor)


def test_the_reference_is_up_to_date():
    for name, text in pages().items():
        assert (ROOT / "docs/reference" / name).read_text("utf-8") == text, "Run python docs/reference/generate.py"


def test_the_docstrings_examples_give_what_they_show():
    names = {name: getattr(fs, name) for name in fs.__all__}
    modules = {fs, *(sys.modules[one.__module__] for one in names.values())}
    results = [doctest.testmod(module, extraglobs=names | {"pd": pd}) for module in modules]
    assert sum(one.attempted for one in results) > 10
    assert not any(one.failed for one in results)
