"""Rare forms of a table, which are either read rightly or get a message with the real cause."""

import zipfile
from functools import partial

import openpyxl
import pytest
from sheets import with_columns
from support import MIN

import platoon_exp as px


def roads_workbook(path, length, number_format="General", header="length"):
    book = openpyxl.Workbook()
    book.active.append(["from", "to", header])
    book.active.append(["A", "B", length])
    book.active["C2"].number_format = number_format
    book.save(path)
    return path


@pytest.mark.parametrize(
    ("header", "value", "number_format"),
    [
        ("length", 12_500, '0.0," km"'),
        ("length", 12_500_000, '#,##0.0,, "km"'),
        ("length", 12_500, '#,##0 "m"'),
        ("length_m", 12_500, '0.0," km"'),
        ("length_m", 12_500, "0.0,"),
    ],
)
def test_a_cell_shown_in_thousands_keeps_its_length(header, value, number_format, tmp_path):
    path = roads_workbook(tmp_path / "roads.xlsx", value, number_format, header)
    assert px.load_network(path).roads["A", "B"].length_km == pytest.approx(12.5)


def test_a_strict_workbook_is_named_as_such(tmp_path):
    usual = zipfile.ZipFile(roads_workbook(tmp_path / "usual.xlsx", 5, header="km"))
    with usual, zipfile.ZipFile(tmp_path / "roads.xlsx", "w") as strict:
        for name in usual.namelist():
            xml = usual.read(name)
            for part in (b"spreadsheetml", b"officeDocument"):
                old = b"schemas.openxmlformats.org/%s/2006" % part
                xml = xml.replace(old, b"purl.oclc.org/ooxml/" + part)
            strict.writestr(name, xml)
    with pytest.raises(px.InputError, match="Strict Open XML"):
        px.load_network(tmp_path / "roads.xlsx")


@pytest.mark.parametrize(
    ("header", "clear", "unclear"),
    [
        ("date;start", "Sa;08:00", "So;08:00"),
        ("start", "Sa 08:00", "So 08:00"),
        ("start", "13 października 2026 08:00", "13 listopada 2026 08:00"),
    ],
)
def test_a_name_with_two_meanings_is_refused_for_that(header, clear, unclear, tmp_path):
    assert with_columns(tmp_path, header, clear)
    with pytest.raises(px.InputError, match="line 3.*different languages"):
        with_columns(tmp_path, header, clear, unclear)


@pytest.mark.parametrize("other", ["pickup_latest", "Latest departure", "delivery_earliest"])
def test_only_the_end_of_a_delivery_is_suggested_as_the_deadline(other, tmp_path, caplog):
    times = "2026-05-04 06:00;2026-05-04 07:00;2026-05-04 18:00"
    with_columns(tmp_path, f"start;{other};delivery_latest", times)
    assert "deadline:delivery_latest" in caplog.text and other not in caplog.text


def test_a_header_may_name_an_american_zone_without_its_season(tmp_path):
    load = partial(
        with_columns, tmp_path, "Start (ET)", "2026-05-04 06:00", columns={"start": "Start (ET)"}
    )
    assert load(time_zone="America/New_York")[0].start_ms == 360 * MIN
    with pytest.raises(px.InputError, match="another time zone"):
        load(time_zone="America/Chicago")
