"""Dates that are mistyped, mangled, written as codes, or those of paperwork."""

import datetime
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import farmspread as fs
from farmspread.io.counts import read_counts

CASES = Path(__file__).parents[1] / "cases"


def dates(days, start="2031-03-14"):
    return pd.Timestamp(start) + pd.to_timedelta(np.asarray(days), "D")


def listed(**columns):
    return pd.DataFrame(columns).rename(index=lambda row: f"f{row}").rename_axis("id").reset_index()


def mistyped(frame, header, rows, years):
    frame = frame.copy()
    frame.loc[rows, header] += pd.DateOffset(years=years)
    return frame


def outbreak(days):
    events = {"infected": -8, "suspected": -1, "reported": 0, "culled": 2, "vaccinated": -3}
    return listed(**{event: dates(np.asarray(days) + lag) for event, lag in events.items()})


@pytest.mark.parametrize(
    ("file", "problem"),
    [
        ("stray-date/cases.csv", 'row 4: reported is "2032-03-17".*year were mistyped'),
        ("lists-as-kept/typo-cull.csv", 'row 12: culled is "2031-11-18"'),
        ("lists-as-kept/typo-2029.csv", 'row 12: reported is "2029-11-17"'),
        ("seen-after-reported/cases.csv", 'row 3: Observation date is "12/10/2032", 294 days after its Report date'),
        ("half-converted-dates/cases.csv", "swapped day and month.* from 2031-03-07 to 2031-04-02"),
        ("year-first-short-dates/cases.csv", "row 2.*day-first or year-first.*#dates=ymd"),
    ],
)
def test_a_date_that_cannot_be_trusted_is_refused_by_its_row(file, problem):
    with pytest.raises(fs.InputError, match=problem):
        fs.read_cases(CASES / file)


@pytest.mark.parametrize(
    ("file", "right"),
    [
        ("year-first-short-dates/cases.csv#dates=ymd", "4 farms, 2031-03-14 to 2031-03-22"),
        ("stray-date/cases.csv#gaps=keep", "4 farms, 2031-03-14 to 2032-03-17"),
        ("half-converted-dates/cases.csv#gaps=keep", "5 farms, 2031-02-04 to 2031-11-03"),
        ("epoch-times/cases.csv", "3 farms, 2031-03-14 to 2031-03-19"),
        ("lists-as-kept/nov.csv", "48 farms, 2030-11-10 to 2030-11-30"),
    ],
)
def test_the_reports_span_the_right_days(file, right):
    assert fs.inspect(f"{CASES}/{file}")["reported"] == right


@pytest.mark.parametrize("years", [-1, 1, -18])
@pytest.mark.parametrize("header", ["infected", "suspected", "reported", "culled", "vaccinated"])
def test_a_mistyped_year_is_refused_in_any_column(header, years):
    """In the long outbreak, a date that is one year out still lies among the others."""
    is_harmless = header == "vaccinated" and years < 0
    objects, kind = (pytest.warns, fs.InputWarning) if is_harmless else (pytest.raises, fs.InputError)
    for days, row in [([0, 2, 5], 1), (range(0, 800, 2), 200)][: 1 if header == "vaccinated" else 2]:
        with objects(kind, match=f"row {row + 1}[:,] .*mistyped"):
            fs.read_cases(mistyped(outbreak(days), header, [row], years))


def test_a_mistyped_year_of_notification_is_refused():
    rows = listed(reported=dates([0, 2, 5]), notified=dates([4, 4, 9]))
    for years in (-1, 1):
        with pytest.raises(fs.InputError, match="row 2: "):
            fs.read_cases(mistyped(rows, "notified", [1], years))


def test_the_old_year_may_be_typed_all_through_january():
    rows = listed(reported=dates(range(45), "2030-12-01"))
    with pytest.raises(fs.InputError, match=r'row 32: reported is "2030-01-01".*and 9 more'):
        fs.read_cases(mistyped(rows, "reported", range(31, 45), -1))
    with pytest.raises(fs.InputError, match="mistyped"):  # though January has more rows than December
        fs.read_cases(mistyped(listed(reported=dates(range(35), "2030-12-17")), "reported", range(15, 35), -1))


def test_a_file_of_one_cull_is_checked_against_the_cases():
    for days in ([0, 2, 5], range(0, 800, 2)):
        with pytest.raises(fs.InputError, match=r"the culls, row 1: .*mistyped"):
            fs.read_cases(listed(reported=dates(days)), culls=listed(date=dates([367])))


@pytest.mark.parametrize("years", [-1, 1])
def test_other_tables_have_the_same_guard_and_remedy(years):
    days = dates([0, 3, 6, 9])
    for read, rows, header in (
        (fs.read_movements, pd.DataFrame({"from": "a", "to": "b", "date": days}), "date"),
        (read_counts, pd.DataFrame({"date": days, "new_reported": 2}), "date"),
        (fs.read_stocking, listed(start=days, end=dates([40, 45, 50, 55])), "end" if years > 0 else "start"),
        (fs.read_cases, listed(reported=days), "reported"),
    ):
        with pytest.raises(fs.InputError, match=rf'row 3: {header} is .*attrs\["gaps"\] = "keep"'):
            read(wrong := mistyped(rows, header, [2], years))
        wrong.attrs["gaps"] = "keep"
        assert any("row 3" in note for note in read(wrong).source.notes)


@pytest.mark.parametrize(
    "rows",
    [
        listed(reported=dates([*range(60), 170])),
        listed(reported=dates([*range(100), 230, *range(365, 440)])),
        listed(reported=dates(range(0, 2000, 200))),
        listed(reported=dates([0, 2, 5]), vaccinated=dates([-350, -345, -340])),
        listed(reported=dates([0, 2, 5]), notified=dates([9, 9, 200])),
        listed(reported=["2031-03-07", "2031-03-11", "14/3/2031", "2031-04-02"]),
        listed(reported=["2031-01-05", "2031-03-06", "2031-05-20", "2031-06-15", "2031-09-05"]),
        listed(reported=["14/03/31", "16/03/31", "02/04/31"]),
    ],
)
def test_true_gaps_and_mixed_styles_pass(rows):
    assert len(fs.read_cases(rows)) == len(rows)


@pytest.mark.parametrize(
    "rows",
    [
        listed(reported=dates([0, 2, 3, 3, 4]), vaccinated=dates([-347, np.nan, np.nan, 4, 4])),
        listed(reported=dates([*range(0, 48, 4), *range(365, 413, 4)])),
    ],
)
def test_an_early_vaccination_and_a_second_season_are_only_named(rows):
    with pytest.warns(fs.InputWarning, match="mistyped.*used as given"):
        assert len(fs.read_cases(rows)) == len(rows)


def test_real_lists_pass(real_data):
    for path in sorted((real_data / "outbreaks").glob("*.csv")):
        cases, rows = fs.read_cases(path), pd.read_csv(path)
        assert len(cases) == len(rows) and np.isfinite(cases.notified).all() == ("notified" in rows)
    island = real_data / "jolly-island"
    assert np.isfinite(fs.read_cases(island / "cases.csv", culls=island / "prev_culls.csv").reported).sum() == 103
    assert np.isfinite(fs.read_cases(real_data / "cumbria-2001/farms.csv").infected).sum() == 410


def test_swapped_dates_are_refused_after_they_are_saved_in_one_style():
    with pytest.raises(fs.InputError, match="swapped day and month"):
        fs.read_cases(listed(reported=["03/07/2031", "03/11/2031", "14/03/2031", "18/03/2031", "04/02/2031"]))
    days = pd.Series(dates(range(20), "2031-03-01"))
    with pytest.raises(fs.InputError, match="swapped day and month"):
        fs.read_cases(
            listed(reported=days.dt.strftime("%Y-%m-%d").where(days.dt.day > 12, days.dt.strftime("%Y-%d-%m")))
        )


@pytest.mark.parametrize(
    ("reported", "culled", "nevers"),
    [
        ("2031-03-14", "2031-03-16", ["9999-12-31", "9999-12-31 23:59:59", "2999-01-01", "2099-12-31", "9999-99-99"]),
        ("2031-03-14", "2031-03-16", ["0000-00-00", "0001-01-01", "1899-12-30", "1900-01-01", "1970-01-01"]),
        ("14/03/2031", "16/03/2031", ["31/12/9999", "12/31/9999", "31-Dec-9999", "01/01/1900", "00/01/1900"]),
        (20310314, 20310316, [99991231, 99999999, 0]),
        (47921, 47923, [2958465, 0]),
        (1931212800000, 1931385600000, [253402214400000, 0, -1]),
        (0, 2, [999, 9999, -9999, -1, np.inf]),
    ],
)
def test_a_stand_in_for_never_is_no_date(reported, culled, nevers):
    for never in nevers:
        cases = fs.read_cases(listed(reported=[reported] * 3, culled=[culled, never, never]))
        np.testing.assert_array_equal([cases.reported, cases.culled], [[0, 0, 0], [2, np.nan, np.nan]], str(never))


def test_a_forecast_starts_after_the_last_true_date():
    folder = CASES / "never-date-crash"
    summary = fs.forecast(folder / "farms.csv", cases=folder / "cases.csv", replicates=2, seed=1).summary
    assert (str(summary.first_date), summary.until) == ("2031-03-14", 6)


def test_stand_ins_in_other_tables():
    batches = fs.read_stocking(listed(start=["1900-01-01", "2031-03-14"], end=["2031-04-01", "9999-12-31"]))
    assert batches.start[0] < -10_000 and np.isnan(batches.end).tolist() == [False, True]
    with pytest.raises(fs.InputError, match=r"row 2: .*stands for no date"):
        fs.read_movements(pd.DataFrame({"from": "a", "to": "b", "date": ["2031-03-14", "9999-12-31"]}))
    cases = fs.read_cases(listed(reported=dates([0, 1, 2]), vaccinated=["2031-03-14", "9999-12-31", "9999-12-31"]))
    np.testing.assert_array_equal(cases.vaccinated, [0, np.nan, np.nan])


@pytest.mark.parametrize("per_second", [1, 10**3, 10**6, 10**9])
@pytest.mark.parametrize("hours_east", [0, 2, -5])
def test_times_since_1970_are_dates(per_second, hours_east):
    times = (1931212800 - 3600 * hours_east + 86_400 * np.array([0, 2, 5])) * per_second
    cases = fs.read_cases(listed(reported=times, culled=times + 86_400 * per_second))
    assert (cases.first_date, list(cases.reported), list(cases.culled)) == (
        datetime.date(2031, 3, 14),
        [0, 2, 5],
        [1, 3, 6],
    )


def test_a_huge_number_is_no_day():
    with pytest.raises(fs.InputError, match=r"row 1: .*neither a date nor a likely day"):
        fs.read_cases(listed(reported=[203103141200, 203103161200]))


def test_a_date_of_paperwork_is_notified():
    with warnings.catch_warnings(action="error"):
        cases = fs.read_cases(CASES / "wrong-date-advice/cases.csv")
    assert (list(cases.reported), list(cases.notified)) == ([0, 2, 8], [2, 3, 10])
    assert np.isnan([cases.culled, cases.suspected]).all()
    assert list(fs.read_cases(cases.to_frame()).notified) == [2, 3, 10]
    for header in ("Report date", "Date notified to WOAH", "published"):
        assert list(fs.read_cases(listed(confirmed=dates([0, 2]), **{header: dates([4, 4])})).notified) == [4, 4]


@pytest.mark.parametrize(
    ("header", "lag", "role"),
    [
        ("Approved on", 3, "notified"),
        ("Form received", -3, "reported"),
        ("Form date", -3, "reported"),
        ("Form date", 3, "notified"),
        ("Restocked on", 60, "ROLE"),
        ("End date", 3, "ROLE"),
        ("Destroyed", 3, "culled"),
        ("Onset", -3, "suspected"),
    ],
)
def test_paperwork_is_never_offered_as_a_cull_or_a_suspicion(header, lag, role):
    with pytest.warns(fs.InputWarning, match=f'"{role}": "{header}"'):
        fs.read_cases(listed(reported=dates([0, 2]), **{header: dates([lag, lag + 2])}))


@pytest.mark.parametrize("other", [{}, {"infected": [0, 1]}, {"confirmed": [9, 10]}])
def test_a_notification_that_no_report_precedes_is_the_report(other):
    cases = fs.read_cases(listed(notified=[7, 8], **other))
    assert list(cases.reported) == [7, 8] and np.isnan(cases.notified).all()
