import io
import shlex
import shutil
import subprocess
import time
import tomllib
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import farmspread as fs
from farmspread.workbench.choices import assigned, refuse_contradictions
from farmspread.workbench.comparison import _row
from farmspread.workbench.form import form
from farmspread.workbench.policy import policy_assignments, policy_in_words
from tests.small_worlds import line_list, scenario
from tests.workbench.client import RefusedError, unpacked

RING = "control.ring_cull.radius_km"
PLAN = {"preset": "tildesley2010", "assignments": ["kernel.height=1.6"], "replicates": "150", "seed": "7"}
CHOSEN = scenario("tildesley2010", kernel__height=1.6)


@pytest.fixture
def repeated(client, cli, tmp_path):
    """The result that the page offers, once its command has been shown to give the same."""

    def check(offer):
        zipfile.ZipFile(io.BytesIO(client.send("GET", f"results/{offer['key']}/result.zip").read())).extractall("got")
        for line in offer["command"].splitlines():
            ran = cli(*shlex.split(line)[1:])
            assert ran.status == 0, ran.err
        [folder] = (tmp_path / "got").iterdir()
        got, again = fs.load(folder), fs.load("farmspread-result")
        assert got.summary == again.summary and got.tables.keys() == again.tables.keys()
        for name, table in got.tables.items():
            pd.testing.assert_frame_equal(table, again.tables[name], check_exact=True)
        assert (folder / "report.html").exists()
        return got

    return check


def test_the_outlook_sharpens_to_the_command_lines_result(client, files, farms_file, samples, repeated):
    shutil.copy(farms_file, ".")
    shutil.copy(samples / "regions.geojson", ".")
    outlined = files | {"regions": client.upload({"regions.geojson": (samples / "regions.geojson").read_bytes()})}
    plan = PLAN | {"assignments": [*PLAN["assignments"], f"{RING}=0.5", 'seeding.ids=["N0007", "N0100"]']}
    messages = list(client.messages("outlook", outlined, **plan))
    stages = [one["outlook"] for one in messages if "outlook" in one]
    result = repeated(next(one["result"] for one in messages if "result" in one))
    assert len(stages) > 1 and [one["runs"] for one in stages] == sorted({one["runs"] for one in stages})
    assert stages[-1]["runs"] == 150 and stages[-1]["answer"] == result.answer.split("\n\n")[:2]
    for stage in stages:
        expected = result.runs["infected"][: stage["runs"]].mean()
        assert unpacked(stage["layers"][0]["values"]).sum() == pytest.approx(expected, rel=1e-4)
    toml = next(one["scenario"]["toml"] for one in messages if "scenario" in one)
    assert fs.Scenario.from_dict(tomllib.loads(toml)) == result.scenario and len(result.tables["outline_names"]) == 4


def test_the_demo_county_has_a_command_too(client, repeated):
    demo = {"landscape": client.json("GET", "opening")["landscape"]["choice"]}
    assert len(repeated(client.ask("outlook", demo, replicates="10")["result"]).risk) == 8000


@pytest.mark.parametrize("kind", ["cells", "release", "zipped release"])
def test_cells_and_releases_are_seeded_by_place(client, county, repeated, tmp_path, kind):
    if kind == "cells":
        fs.write_cells(fs.aggregate(county, 5), "cells.csv")
        choice = client.upload({"cells.csv": (tmp_path / "cells.csv").read_bytes()})
    else:
        fs.write_release(fs.release(county), "public")
        contents = {one.name: one.read_bytes() for one in (tmp_path / "public").iterdir()}
        if kind == "zipped release":
            contents = {"public.zip": (tmp_path / shutil.make_archive("public", "zip", ".", "public")).read_bytes()}
        choice = client.upload(contents, "public")
    drawn = client.ask("read", {"landscape": choice})["read"]["map"]
    place = [round(float(unpacked(drawn[axis])[20]), 2) for axis in "xy"]
    offer = client.ask("outlook", {"landscape": choice}, assignments=[f"seeding.places_km=[{place}]"], replicates="8")
    assert "ids" not in drawn and repeated(offer["result"]).scenario.seeding.places_km == (tuple(place),)


def test_a_corrected_role_reaches_the_result_and_the_command(client, repeated, tmp_path):
    text = "a,b,c,d\n" + "".join(f"f{k},{k % 5},{k // 5},{10 + k}\n" for k in range(30))
    (tmp_path / "odd.csv").write_text(text)
    choice = client.upload({"odd.csv": text.encode()})
    *_, read, error = client.messages("read", {"landscape": choice})
    assert [one["header"] for one in read["read"]["columns"]] == list("abcd") and error["error"]["place"] == "landscape"
    corrected = {"landscape": choice | {"columns": {"id": "a", "x": "b", "y": "c", "cattle": "4"}, "units": "km"}}
    assert [one["role"] for one in client.ask("read", corrected)["read"]["columns"]] == ["id", "x", "y", "cattle"]
    assert repeated(client.ask("outlook", corrected, replicates="5")["result"]).risk["x_km"].max() == 4


def test_pinned_policies_have_paired_differences(client, files, farms_file):
    pins = []
    for name, more in {"none": ["control.zones.a={radius_km=2,duration_days=9}"], "ring": [f"{RING}=0.5"]}.items():
        described = client.ask("outlook", files, **PLAN | {"assignments": more, "replicates": "2"})["scenario"]
        pins.append({"name": name, "assignments": described["control"]})
    shown = client.ask("compare", files, **PLAN, pins=[*pins, pins[0] | {"name": "again"}])["comparison"]
    policies = [{"control.zones.a": {"radius_km": 2, "duration_days": 9}}, {RING: 0.5}]
    plain, ring = (fs.simulate(farms_file, CHOSEN.with_settings(one), replicates=150, seed=7).runs for one in policies)
    assert len(shown["rows"]) > 3
    for row in shown["rows"]:
        first, second, same = row["cells"]
        change = ring[row["measure"]] - plain[row["measure"]]
        assert first["mean"] == pytest.approx(plain[row["measure"]].mean())
        assert (second["change"], second["se"]) == pytest.approx((change.mean(), change.sem()))
        assert same["difference"] == "the same"
    with pytest.raises(RefusedError) as refused:
        client.ask("compare", files, **PLAN, pins=pins * 3)
    assert refused.value.place == "pins"


def test_a_difference_is_called_more_or_less_by_its_sign():
    first, noise = np.arange(100.0, 140), np.resize([-1.0, 1.0], 40)
    runs = [pd.DataFrame({"impact": first + change}) for change in (0, 9 + noise, -9 + noise, 0.1 + noise, 0)]
    cells = _row("impact", runs)["cells"][1:]
    assert [cell["verdict"] for cell in cells] == ["more", "less", "no clear difference", ""]
    assert [cell["difference"][:2] for cell in cells[:2]] == ["+9", "−9"]


LATE_RING = f'changes.late={{day=14, set={{"{RING}"=2}}}}'


@pytest.mark.parametrize("in_file", [False, True])
def test_a_pin_gives_the_numbers_that_it_had_whatever_the_pages_policy_is_now(client, files, in_file):
    now = ["control={ring_cull={radius_km=5}}", 'changes.now={day=3, set={"kernel.height"=0.01}}']
    pins, means, plan = [], [], PLAN | {"replicates": "30"}
    for more in ([], [LATE_RING]):
        shown = client.ask("outlook", files, **plan | {"assignments": [*PLAN["assignments"], *more]})
        pins.append({"name": str(more), "assignments": shown["scenario"]["control"]})
        means.append(unpacked(shown["outlook"]["layers"][0]["values"]).sum())
    plan["assignments"] = [*PLAN["assignments"], *now]
    if in_file:
        toml = assigned(fs.Scenario.preset(PLAN["preset"]), plan["assignments"]).to_toml()
        files, plan["assignments"] = files | {"scenario": client.upload({"now.toml": toml.encode()})}, []
    rows = {row["measure"]: row for row in client.ask("compare", files, **plan, pins=pins)["comparison"]["rows"]}
    assert means[1] < 0.9 * means[0]
    assert [cell["mean"] for cell in rows["infected"]["cells"]] == pytest.approx(means, rel=1e-4)


def test_a_slow_policy_is_judged_with_its_backlog_and_no_cost_is_given_without_a_price(client, files):
    plan = PLAN | {"assignments": ["kernel.height=1.6", "max_days=40", "costs.per_head={}"], "replicates": "10"}
    pins = [{"name": one, "assignments": [f"control.culling.farms_per_day={one}"]} for one in ("inf", "1")]
    shown = client.ask("compare", files, **plan, pins=pins)["comparison"]
    slow = {row["measure"]: row["cells"][1] for row in shown["rows"]}
    assert slow["impact"]["mean"] <= 40 and slow["impact"]["change"] < 0 and not slow["impact"]["verdict"]
    assert slow["impact_with_pending"]["mean"] >= slow["impact"]["mean"] + slow["backlog"]["mean"] > 40
    assert slow["impact_with_pending"]["change"] > 0
    assert "cost" not in slow and any("There is no price" in note for note in shown["notes"])


POLICIES = [
    [],
    [LATE_RING],
    [LATE_RING.replace("14", "15")],
    [LATE_RING.replace("day=14", "date=2001-03-01")],
    [LATE_RING.replace("day=14", "after_reports=14, delay_days=2")],
    [
        LATE_RING,
        'changes.a b={day=1, set={"control.culling.farms_per_day"=inf, "control.ring_cull.species"=["sheep"]}}',
    ],
    ['changes.quicker={day=14, set={"disease.infectious_days"=3, "control.culling.tested"=true}}'],
    [f"{RING}=2"],
    [f"{RING}=2", "control.ring_cull.farms_per_day=5"],
    [f"{RING}=2", "control.ring_cull.delay_days=5"],
    ["control.zones.watch={radius_km=3, duration_days=9}"],
    ["control.zones.watch={radius_km=3, duration_days=9, spread_factor=0.5}"],
    ['control.zones={"3.5 km"={radius_km=3.5, duration_days=9}}'],
]


def test_each_policy_is_pinned_whole_and_has_a_description_of_its_own():
    scenarios = [assigned(CHOSEN, ["start_date=2001-02-19", *one]) for one in POLICIES]
    for pinned, present in zip(scenarios, np.roll(np.arange(len(scenarios)), 1), strict=True):
        assert assigned(scenarios[present], policy_assignments(pinned)) == pinned
        refuse_contradictions(policy_assignments(pinned))
    assert len(set(map(policy_in_words, scenarios))) == len(POLICIES)


@pytest.mark.parametrize(
    "line", [f"{RING} = 3", "control.ring_cull={radius_km=3}", "control={ring_cull={radius_km=3}}", "control={}"]
)
def test_a_line_in_the_box_cannot_undo_the_form(client, files, line):
    with pytest.raises(RefusedError, match=f"{RING} is set twice") as refused:
        client.ask("outlook", files, assignments=[f"{RING}=1", line])
    assert refused.value.place == "other"
    refuse_contradictions([f"{RING}=1", f"{RING}=1.0", "control.ring_cull={delay_days=3}"])


def test_no_shell_runs_the_name_of_a_zipped_folder(client, tmp_path):
    name = "x; touch ran $(touch ran) 'y"
    fs.write_release(fs.release(fs.demo_county(200)), tmp_path / name)
    zipped = Path(shutil.make_archive(tmp_path / "public", "zip", tmp_path, name)).read_bytes()
    offer = client.ask("outlook", {"landscape": client.upload({"public.zip": zipped})}, replicates="2")["result"]
    script = 'farmspread() { printf %s "$2"; }\n' + offer["command"]
    ran = subprocess.run(["sh", "-c", script], cwd=tmp_path, capture_output=True)
    assert ran.stdout.decode() == name and not (tmp_path / "ran").exists()
    assert "#" not in offer["command"] and f'unzip the folder "{name}"' in offer["advice"]


def test_the_best_radius_is_that_of_optimise(client, samples, repeated, tmp_path):
    pd.read_csv(samples / "farms.csv").head(300).to_csv("few.csv", index=False)
    few = {"landscape": client.upload({"few.csv": (tmp_path / "few.csv").read_bytes()})}
    answer = client.ask("radius", few, **PLAN, objective="infected")
    assert float(answer["best"]["value"]) == repeated(answer["result"]).best[RING]


def test_the_outbreak_that_is_played_is_the_run_of_that_number(client, files, farms_file):
    more = [f"{RING}=0.5", "control.zones.watch={radius_km=3,duration_days=21}"]
    plan = PLAN | {"assignments": [*PLAN["assignments"], *more]}
    outlook = client.ask("outlook", files, **plan)
    number = outlook["outlook"]["examples"]["worst"]
    outbreak = client.ask("play", files, **plan, replicate=str(number))["outbreak"]
    runs = fs.simulate(farms_file, tomllib.loads(outlook["scenario"]["toml"]), replicates=150, seed=7).runs
    run, farms = runs.iloc[number], {name: unpacked(text) for name, text in outbreak["farms"].items()}
    assert run["infected"] == runs["infected"].max() > 10
    counted = [np.isfinite(farms[name]).sum() for name in ("infected", "reported", "culled")]
    assert counted == [run["infected"], run["reported"], run["impact"]]
    assert farms["preemptive"].sum() == run["ring_culled"] + run["dc_culled"] > 0
    caused = farms["source"] >= 0
    assert (farms["infected"][farms["source"][caused].astype(int)] < farms["infected"][caused]).all()
    circles = {(one["kind"], one["radius_km"], len(unpacked(one["farms"]))) for one in outbreak["circles"]}
    assert circles == {("zone", 3, run["reported"]), ("cull", 0.5, run["reported"])}


def test_a_line_list_gives_the_situation_report_with_progress(client, files, county, farms_file, repeated, tmp_path):
    shutil.copy(farms_file, ".")
    cases = line_list(county, scenario("tildesley2012", kernel__height=2.4))[["reported", "culled"]]
    cases.nsmallest(12, "reported").to_csv("cases.csv")
    listed = files | {"cases": client.upload({"cases.csv": (tmp_path / "cases.csv").read_bytes()})}
    answer = client.ask("situation", listed, replicates="20", backtests="0")
    assert answer["progress"]["label"] and repeated(answer["result"]).summary["cases"] == 12


def test_work_stops_when_the_page_hangs_up(client, files):
    client.ask("outlook", files, **PLAN | {"replicates": "2"})
    messages = client.messages("outlook", files, **PLAN | {"replicates": "1000000"})
    assert next(one for one in messages if "outlook" in one)["outlook"]["runs"] < 1000
    [cancelled] = client.served.streams.running
    messages.close()
    assert cancelled.wait(60)
    for _ in range(300):  # the million runs would take far longer
        if not client.served.streams.running:
            break
        time.sleep(0.1)
    assert not client.served.streams.running


@pytest.mark.parametrize(
    ("plan", "place", "message"),
    [
        ({"assignments": [f"{RING}=-1"]}, "settings", f"{RING} is -1"),
        ({"assignments": ['seeding.ids=["nobody"]']}, "", "nobody"),
        ({"replicates": "many"}, "replicates", "Give a whole number"),
        ({"seed": "1.5"}, "seed", "Give a whole number"),
    ],
)
def test_bad_input_has_its_usual_message_and_a_place(client, files, plan, place, message):
    with pytest.raises(RefusedError, match=message) as refused:
        client.ask("outlook", files, **plan)
    assert refused.value.place == place


@pytest.mark.parametrize("preset", fs.presets()["name"])
def test_the_inputs_come_from_the_schema_and_give_back_the_scenario(preset):
    chosen = fs.Scenario.preset(preset)
    inputs = {one["key"]: one for group in form(chosen) for one in group["inputs"]}
    measures = {name: table for name, table in chosen.control if name != "zones"}
    assert {f"control.{name}.{key}" for name, table in measures.items() for key, _ in table} <= inputs.keys()
    assert all(one["label"] and one["help"] for one in inputs.values())

    assert assigned(chosen, [f"{key}={one['value']}" for key, one in inputs.items() if one["value"]]) == chosen
