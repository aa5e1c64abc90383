"""The settings of a real outbreak's conditions: what is refused, and that they survive being written."""

import datetime
import math

import pandas as pd
import pytest

import farmspread as fs
from tests.engine.worked import batches
from tests.small_worlds import farms_at, plain_scenario, scenario, valley

RING = {"control.ring_cull.radius_km": 1}
DATED = pd.DataFrame({"id": ["a", "b"], "start": ["2031-01-01", "2031-01-05"], "end": ["2031-02-01", None]})


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"day": 1, "set": {"kernel.scale_km": 2}}, "In changes.late.set: kernel.scale_km cannot change"),
        ({"day": 1, "set": {"disease": {"latent_days": 2}}}, "In changes.late.set: disease.latent_days cannot change"),
        ({"day": 1, "set": {"species.cattle.infectious_days": 2}}, "species.cattle.infectious_days cannot change"),
        ({"day": 1, "set": {"spillover.areas.marsh.polygons": ""}}, "spillover.areas.marsh.polygons cannot change"),
        ({"day": 1, "set": {"spillover.areas.marsh.factor": 2}}, "In changes.late.set: .*marsh.polygons is missing"),
        ({"day": 1, "set": {"control.ring.radius_km": 2}}, "In changes.late.set: .*control.ring_cull.radius_km"),
        ({"day": 1, "set": {"species.pigs.susceptibility": 2}}, "In changes.late.set: .pigs. is not a species"),
        ({"day": 1, "set": {"kernel.height": -1}}, "In changes.late.set: kernel.height is -1"),
        ({"day": 1, "set": {"spillover.per_day": 1}}, "In changes.late.set: .*no run would end"),
        ({"day": 1, "set": {"spillover.until_day": None}}, "In changes.late, spillover.until_day is set to nothing"),
        ({"day": 1, "set": {}}, "In changes.late, set is empty"),
        ({"set": RING}, "In changes.late, there is no trigger"),
        ({"day": 1, "after_reports": 2, "set": RING}, "In changes.late, the triggers are day and after_reports"),
        ({"day": 1.5, "set": RING}, "changes.late.day is 1.5, but the clock is daily"),
        ({"date": "14 January", "set": RING}, "changes.late.date is .14 January.. Give a date"),
    ],
)
def test_a_wrong_change_is_named_with_its_key(change, words):
    with pytest.raises(fs.InputError, match=words):
        scenario("tildesley2010", changes={"late": change})


def test_a_dated_change_needs_a_start_date():
    chosen = plain_scenario(0, changes={"late": {"date": "2031-01-14", "set": RING}})
    with pytest.raises(fs.InputError, match=r"changes.late.date is a date, but day 0 has no date. Set start_date"):
        fs.simulate(farms_at(0, 1), chosen)
    fs.simulate(farms_at(0, 1), chosen.with_settings({"start_date": "2031-01-14"}), replicates=1)


def test_dated_stocking_needs_a_start_date(tmp_path):
    DATED.to_csv(path := tmp_path / "flocks.csv", index=False)
    with pytest.raises(fs.InputError, match=r"flocks.csv has dates, but day 0 has no date.*start_date = 2031-01-01"):
        fs.simulate(farms_at(0, 1), plain_scenario(0), stocking=path)
    fs.simulate(farms_at(0, 1), plain_scenario(0, start_date="2031-01-01"), stocking=path, replicates=1)


@pytest.mark.parametrize(
    ("seeding", "words"),
    [
        ({"ids": ["a", "b"]}, "seeding.ids names .b., with no batch on day 0"),
        ({"ids": [], "farms": 3}, "fewer than the 3 index farms are stocked on day 0. Set"),
        ({"ids": [], "farms": 2, "within_km": 1.5}, "stocked on day 0 and within seeding.within_km"),
    ],
)
def test_index_farms_must_be_stocked(seeding, words):
    with pytest.raises(fs.InputError, match=words):
        fs.simulate(farms_at(0, 1, 2), plain_scenario(0, seeding=seeding), stocking=batches(("b", 1, 9)), jobs=1)


def test_conditions_survive_a_scenario_file_and_a_saved_result(tmp_path):
    zone = {"radius_km": 3, "duration_days": 9, "report_after_days": math.inf}
    changes = {
        "the army": {"date": datetime.date(2031, 1, 14), "set": {"control.culling.farms_per_day": math.inf}},
        "rings": {"after_reports": 3, "delay_days": 2, "set": RING | {"control.ring_cull.species": ["sheep"]}},
        "a zone": {"day": 0, "set": {"control": {"zones": {"near": zone}}, "spillover.areas.marsh.factor": 0}},
        "no zones": {"day": 30, "set": {"control.zones": {}}},
    }
    marsh = {"polygons": "POLYGON ((0 0, 6 0, 6 4, 0 0))", "factor": 4}
    spillover = {"per_day": 0.001, "until_day": 9, "species": {"sheep": 2}, "areas": {"marsh": marsh}}
    more = {"control__culling__farms_per_day": 2, "species__sheep__infectious_days": 6, "seeding__farms": 0}
    chosen = scenario("tildesley2010", start_date="2031-01-01", changes=changes, spillover=spillover, **more)
    (tmp_path / "own.toml").write_text(chosen.to_toml())
    result = fs.simulate(valley(), chosen, replicates=20, seed=1, jobs=1)
    loaded = fs.load(result.save(tmp_path / "out"))
    for again in (fs.read_scenario(tmp_path / "own.toml"), result.scenario, loaded.scenario):
        assert again == chosen
        assert list(again.changes) == list(changes)  # their order breaks ties
        assert again.to_toml() == chosen.to_toml()
