"""Line lists with places. The rows are invented, in the layouts of the FAO's EMPRES-i and WOAH's WAHIS."""

import numpy as np
import pandas as pd
import pytest

import farmspread as fs
from tests.small_worlds import farms_at, plain_scenario

FAO = """\
Events overview
Disease: Foot and mouth disease

Event ID,Disease,Serotype,Country,Latitude,Longitude,Diagnosis status,Animal type,Species,\
Observation date (dd/mm/yyyy),Report date (dd/mm/yyyy),Humans affected
1,Foot and mouth disease,O,Nowhere,15.1,102.1,Confirmed,Domestic,Cattle,01/03/2031,11/03/2031,0
2,Foot and mouth disease,O,Nowhere,15.2,102.2,Confirmed,"Wild,Domestic",Cattle,05/03/2031,11/03/2031,0
3,Foot and mouth disease,O,Nowhere,15.3,102.3,Confirmed,Wild,Gaur,06/03/2031,11/03/2031,0
4,Foot and mouth disease,O,Nowhere,15.4,102.4,Denied,Domestic,Cattle,07/03/2031,11/03/2031,0
5,Foot and mouth disease,O,Nowhere,15.5,102.5,Confirmed,Domestic,Cattle,,12/03/2031,0
"""
WOAH = pd.DataFrame(
    {
        "Outbreak_id": [71, 71, 72, 73],
        "disease_eng": "African swine fever",
        "Reporting_date": "2031-03-20",
        "Latitude": [45.1, 45.1, 45.2, 45.3],
        "Longitude": [26.1, 26.1, 26.2, 26.3],
        "Outbreak_start_date": ["2031-03-01", "2031-03-01", "2031-03-04", "2031-03-05"],
        "Outbreak_end_date": "2031-04-20",
        "is_wild": [False, False, False, True],
        "slaughtered": [0, 0, 12, 0],
        "vaccinated": [0, 30, 0, 0],
    }
)


@pytest.mark.parametrize("header", ["date (dd/mm/yyyy)", "date..dd.mm.yyyy."])
def test_the_faos_list_gives_farm_outbreaks_on_the_days_that_they_were_seen(tmp_path, header):
    (path := tmp_path / "fao.csv").write_text(FAO.replace("date (dd/mm/yyyy)", header))
    cases = fs.read_cases(path)
    assert (list(cases.ids), list(cases.reported), str(cases.first_date)) == (["1", "2", "5"], [0, 4, 11], "2031-03-01")
    assert np.c_[cases.places.x, cases.places.y] == pytest.approx(
        np.array([[102.1, 15.1], [102.2, 15.2], [102.5, 15.5]])
    )
    assert all(any(words in one for one in cases.source.notes) for words in ("wild", "ruled out", "counts as found"))
    assert list(cases.notified) == [10, 10, 11]
    assert list(fs.read_cases(f"{path}#reported=Report {header}").reported) == [0, 0, 1]


def test_woahs_list_has_one_case_for_each_outbreak_and_no_culls():
    cases = fs.read_cases(WOAH)
    assert (list(cases.ids), list(cases.reported)) == (["71", "72"], [0, 3])
    assert np.isnan([cases.culled, cases.vaccinated]).all()
    assert not any("Not read" in note for note in cases.source.notes)


@pytest.mark.parametrize("ids", [{"Event ID": [1, 2]}, {}])
def test_events_are_never_matched_with_a_registers_ids(ids):
    cases = pd.DataFrame({**ids, "x_km": [0, 1], "y_km": 0, "reported": [0, 8]})
    with pytest.raises(fs.InputError, match=r"no column id.*make an ensemble"):
        fs.forecast(fs.Farms(["1", "2"], [0, 1], [0, 0]), plain_scenario(1, seeding__ids=[]), cases=cases)


def test_faulty_places_matter_only_where_they_are_used():
    cases, farms = pd.DataFrame({"id": ["a", "b"], "lon": [1, "east"], "lat": 1, "reported": [0, 8]}), farms_at(0, 1, 2)
    assert fs.forecast(farms, plain_scenario(1), cases=cases, replicates=2).summary.cases == 2
    with pytest.raises(fs.InputError, match=r"row 2: lon is .east., not a number"):
        fs.forecast(fs.Ensemble((farms,)), plain_scenario(1), cases=cases)


def test_several_diseases_are_not_fitted_as_one():
    with pytest.raises(fs.InputError, match="several diseases"):
        fs.forecast(fs.Ensemble((farms_at(0, 1),)), plain_scenario(1), cases=WOAH.assign(disease_eng=list("aabb")))


def test_two_spellings_are_one_disease():
    names = ["African swine fever", "african\xa0swine-fever"] * 2
    assert not fs.read_cases(WOAH.assign(disease_eng=names)).places.problem


def test_inspect_knows_a_public_list_from_a_register(cli, tmp_path):
    (tmp_path / "fao.csv").write_text(FAO)
    assert "3 farms, 2031-03-01 to 2031-03-12" in cli("inspect", "fao.csv").out
