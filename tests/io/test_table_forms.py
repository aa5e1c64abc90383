"""One register, written in the forms that users have, must always read the same."""

import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import farmspread as fs

IDS = ["007", "08/123/0045", "NA", "=1+1", "<script>", "Müller", "a b", "1e5", "-x", "'q"]
HEADERS = [
    ("id", "x_km", "y_km", "cattle", "sheep"),
    ("CPH", "X (km)", "Y (km)", "n_cattle", "Total Sheep"),
    ("UnitID", "Easting_km", "Northing_km", "CattlePopulation", "SHEEP"),
]
REGISTERS = (
    st.integers(0, 10**6)
    .map(np.random.default_rng)
    .map(
        lambda random: pd.DataFrame(
            {
                "id": random.permutation(IDS),
                "x_km": random.integers(1, 9000, len(IDS)) / 100,
                "y_km": random.integers(1, 9000, len(IDS)) / 100,
                "cattle": random.integers(0, 3000, len(IDS)).astype(float),
                "sheep": random.integers(0, 50, len(IDS)).astype(float),
            }
        )
    )
)
REUSING = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])


def assert_read_as(path, register, **options):
    pd.testing.assert_frame_equal(
        fs.read_farms(path, **options).to_frame(), register, check_dtype=False, check_exact=True
    )


@settings(REUSING, max_examples=150)
@given(
    REGISTERS,
    st.sampled_from(HEADERS),
    st.sampled_from([",", ";", "\t", " "]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["{:.0f}", "{:.1f}", "{:,.0f}"]),
    st.sets(st.sampled_from(["title", "blank", "totals", "note"])),
    st.sampled_from(["", ".gz", ".zip"]),
)
def test_text_tables(tmp_path, register, headers, separator, encoding, ending, form, extras, packing):
    cells = register.assign(**{name: register[name].map(form.format) for name in ("cattle", "sheep")}).astype("str")
    if "totals" in extras:
        cells.loc[len(cells)] = ["Total", "", "", *(form.format(register[name].sum()) for name in ("cattle", "sheep"))]
    if separator == ";":
        cells.iloc[:, 1:] = cells.iloc[:, 1:].map(lambda cell: cell.translate(str.maketrans(".,", ",.")))
    lines = cells.set_axis(headers, axis=1).to_csv(sep=separator, index=False).splitlines()
    if separator == " " and "totals" in extras:
        lines[-1] = lines[-1].replace("   ", ' "" "" ')
    lines[4:4] = [""] * ("blank" in extras)
    lines = (
        ["Holdings with livestock", ""] * ("title" in extras)
        + lines
        + ["", "Source: the June survey"] * ("note" in extras)
    )
    data, path = ending.join([*lines, ""]).encode(encoding), tmp_path / f"farms.csv{packing}"
    path.write_bytes(gzip.compress(data) if packing == ".gz" else data)
    if packing == ".zip":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("farms.csv", data)
    assert_read_as(path, register)


@settings(REUSING, max_examples=6)
@given(REGISTERS, st.sampled_from(HEADERS), st.sampled_from([".xlsx", ".ods"]))
def test_workbooks_with_a_choice_of_sheet(tmp_path, register, headers, suffix):
    register = register.replace({"id": {"=1+1": "plain"}})
    with pd.ExcelWriter(path := tmp_path / f"farms{suffix}") as book:
        register[:3].to_excel(book, sheet_name="2029", index=False)
        register.set_axis(headers, axis=1).to_excel(book, sheet_name="2030", index=False, startrow=2)
    assert_read_as(path, register, sheet="2030")
    with pytest.raises(fs.InputError, match="sheet="):
        fs.read_farms(path)


@REUSING
@given(REGISTERS, st.sampled_from([".csv", ".parquet"]))
def test_our_own_files_read_back_unchanged(tmp_path, register, suffix):
    register["x_km"] /= 3
    path = fs.write_farms(fs.read_farms(register), tmp_path / f"farms{suffix}", overwrite=True)
    assert_read_as(path, register)
    assert suffix == ".parquet" or not any(
        line.lstrip('"').startswith(("=", "-")) for line in path.read_text().splitlines()
    )


@REUSING
@given(REGISTERS)
def test_a_row_for_each_species_and_no_header(tmp_path, register):
    long = register.melt(["id", "x_km", "y_km"], var_name="Production type", value_name="size")
    assert_read_as(long.replace({"Production type": {"cattle": "Dairy"}}), register)
    register.to_csv(path := tmp_path / "farms.txt", header=False, index=False)
    assert_read_as(path, register, units="km")


@pytest.mark.parametrize(
    "dates",
    [
        ("2001-02-19", "2001-03-02"),
        ("19/02/2001", "02/03/2001"),
        ("2/19/01", "3/2/01"),
        ("19.2.2001", "2.3.2001"),
        ("19 Feb 2001", "March 2, 2001"),
        ("36941", "36952"),
        ("20010219", "20010302"),
    ],
)
def test_dates_in_the_usual_spellings(dates):
    cases = fs.read_cases(pd.DataFrame({"id": ["a", "b"], "Report date": dates}))
    assert (str(cases.first_date), cases.reported.tolist()) == ("2001-02-19", [0, 11])


def test_a_setting_after_the_name_settles_an_ambiguous_file(tmp_path):
    (path := tmp_path / "cases.csv").write_text("id,reported\na,01/02/2001\nb,03/02/2001\n")
    assert fs.read_cases(f"{path}#dates=dmy").reported.tolist() == [0, 2]
    assert fs.read_cases(f"{path}#dates=mdy").reported.tolist() == [0, 59]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_scenario_files_in_any_encoding(tmp_path, encoding):
    (path := tmp_path / "scenario.toml").write_bytes('[seeding]\rids = ["Müller"]\r'.encode(encoding))
    assert fs.read_scenario(path).seeding.ids == ("Müller",)


def bombs():
    rows, archive = b"id,x_km,y_km\n" + b"0" * 60_000_000, io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as packed:
        packed.writestr("farms.csv", rows)
    yield gzip.compress(rows), "expands"
    yield archive.getvalue(), "expands"
    yield gzip.compress(gzip.compress(gzip.compress(gzip.compress(b"id")))), "nested"
    yield b'<?xml version="1.0"?><!DOCTYPE a [<!ENTITY x "xx">]><herds>&x;</herds>', "entities"
    yield b"<herds>" + b"<a>" * 100, "nested"
    yield b"id," * 3000 + b"\n" + b"1," * 3000, "columns"


def test_files_past_the_limits_are_refused(tmp_path):
    for data, cause in bombs():
        (path := tmp_path / "farms.dat").write_bytes(data)
        with pytest.raises(fs.InputError, match=cause):
            fs.read_farms(path)
