"""Recorded vaccinations in a line list."""

import datetime

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import farmspread as fs
from farmspread.model.source import digest

NAN = np.nan
DATED = pd.DataFrame({"id": ["a", "b"], "reported": ["2031-01-10", "2031-01-12"], "culled": ["2031-01-11", None]})
NUMBERED = pd.DataFrame({"id": ["a", "b", "c"], "reported": [4, 9, 12]})


@pytest.mark.parametrize("header", ["vaccinated", "Vaccination date", "date_of_first_vaccination"])
def test_an_earlier_vaccination_does_not_move_day_0(header):
    more = pd.DataFrame({"id": ["c", "b"], header: ["2031-01-03", "2031-01-11"]})
    for cases in (fs.read_cases([DATED, more]), fs.read_cases(DATED.merge(more, how="outer"))):
        assert cases.first_date == datetime.date(2031, 1, 10)
        assert_array_equal(cases.vaccinated, [NAN, 1, -7])
        assert_array_equal([cases.reported, cases.culled], [[0, 2, NAN], [1, NAN, NAN]])
        assert not cases.awaiting_cull.any()


def test_day_numbers_are_read_in_the_list_or_in_a_file_of_their_own():
    assert_array_equal(fs.read_cases(NUMBERED.assign(vaccinated=[-3, None, 8])).vaccinated, [-3, NAN, 8])
    more = pd.DataFrame({"id": ["d"], "vaccinated": [20]})
    assert_array_equal(fs.read_cases([NUMBERED, more]).vaccinated, [NAN, NAN, NAN, 20])


@pytest.mark.parametrize("values", [["yes", "no"], [1, 0], [True, False], [1200, 90], ["partly", "in 2029"]])
@pytest.mark.parametrize("listed", [DATED, NUMBERED[:2]])
def test_a_flag_or_a_count_is_no_date(listed, values):
    with pytest.warns(fs.InputWarning, match="no farm counts as vaccinated") as said:
        cases = fs.read_cases(listed.assign(vaccinated=values))
    assert len(said) == 1
    assert cases.fingerprint == fs.read_cases(listed).fingerprint


def test_a_column_of_zeros_is_not_day_0():
    assert np.isnan(fs.read_cases(NUMBERED.assign(vaccinated=0)).vaccinated).all()


def test_numbers_that_look_like_counts_are_days_once_named():
    far = pd.DataFrame({"id": ["a"], "vaccinated": [900]})
    with pytest.raises(fs.InputError, match='"vaccinated": "vaccinated"'):
        fs.read_cases(far)
    assert fs.read_cases(far, columns={"vaccinated": "vaccinated"}).vaccinated == [900]


def test_vaccination_after_the_cull_is_refused_with_the_rows(tmp_path):
    DATED.to_csv(cases := tmp_path / "cases.csv", index=False)
    (late := tmp_path / "late.csv").write_text("id,vaccinated\nz,2031-01-02\na,2031-01-12\n")
    with pytest.raises(fs.InputError, match=r"2031-01-12 in late.csv, row 3, after .* 2031-01-11 in cases.csv, row 2"):
        fs.read_cases([cases, late])
    DATED.assign(vaccinated=["2031-01-12", None]).to_csv(cases, index=False)
    with pytest.raises(fs.InputError, match=r'cases.csv, row 2: the id "a" is vaccinated on 2031-01-12, after'):
        fs.read_cases(cases)
    assert fs.read_cases(DATED.assign(vaccinated=["2031-01-11 12:00", None])).vaccinated[0] == 1.5


def test_the_fingerprint_covers_vaccinations_only_if_there_are_some():
    days = ["a"], [NAN], [3.0], [5.0]
    plain = fs.Cases(*days)
    assert plain.fingerprint == digest([plain.ids, plain.infected, plain.reported, plain.culled, None])
    others = [fs.Cases(*days, **one) for one in ({"vaccinated": [1]}, {"vaccinated": [2]}, {"suspected": [2]})]
    assert len({one.fingerprint for one in (plain, *others)}) == 4
