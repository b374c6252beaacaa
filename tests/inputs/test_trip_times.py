"""Starts and deadlines around midnight, across a change of the clocks, and as spreadsheets keep them."""

import json
import logging
import shutil
from datetime import time

import openpyxl
import pytest
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH
from sheets import FAULTS, SWEDEN, run, stored, with_columns
from support import MIN, QUICK, summaries

import platoon_exp as px
from platoon_exp.report.comparison.groups import Comparison
from platoon_exp.report.geometry.clock import clock_of
from platoon_exp.results.saved import find_runs

HOUR = 60 * MIN
STOCKHOLM = {"time_zone": "Europe/Stockholm"}


def hours_allowed(trucks):
    return [t.deadline_ms and (t.deadline_ms - t.start_ms) / HOUR for t in trucks]


@pytest.mark.parametrize("file", ["over24.csv", "window.csv"])
def test_a_deadline_in_the_night_gets_no_extra_day(file):
    network, trucks = stored("night_deadline", file)
    summary = run(network, trucks).summary
    assert hours_allowed(trucks) == [3, None]
    assert (summary["profit_total_usd"], summary["waited_mean_s"], summary["n_late"]) == (0, 0, 0)


@pytest.mark.parametrize(
    ("cells", "hours"),
    [
        ("24:05;03:05", 3),
        ("48:00;03:00", 3),
        ("06:00;33:00", 27),
        ("25:00;24:30", -0.5),
        ("25:00;24:00", -1),
        ("00:00;18:00-00:00", 24),
        ("25:00;18:00-00:00", 23),
        ("21:00;22:00-06:00", 9),
        ("06:00;08:00 – 10:00", 4),
        ("Tue 03:00;Mon 22:00-06:00", 3),
        ("2026-04-14 03:00;2026-04-13 22:00-06:00", 3),
        ("2026-04-14 03:00;2026-04-14 22:00-06:00", 27),
        ("2026-04-14 20:00;2026-04-14 18:00-00:00", 4),
        ("06:00;31/12/9999 23:59", None),
        ("46125,25;46126,5", 30),
        ("46125,25;46125", 18),
        ("46125,25;2958465", None),
    ],
)
def test_the_time_to_a_deadline(cells, hours, tmp_path, caplog):
    assert hours_allowed(with_columns(tmp_path, "start;deadline", cells)) == [hours]
    assert not caplog.text


def test_a_start_before_the_days_first_hour_keeps_its_deadline(tmp_path):
    trucks = with_columns(tmp_path, "start;deadline", "00:05;27:05", day_start_hour=12)
    assert hours_allowed(trucks) == [3]


def test_midnight_and_never_are_valid_deadlines():
    assert stored("valid_deadline_refused", "midnight.csv")[1][0].deadline_ms == 24 * HOUR
    assert stored("valid_deadline_refused", "open.csv")[1][0].deadline_ms is None


def test_a_named_zone_follows_the_change_of_the_clocks(caplog):
    network, trucks = stored("summer_time", **STOCKHOLM)
    assert not caplog.text
    rows = run(network, trucks).dispatch
    assert list(rows["time"]) == ["2026-03-29 00:30:00+01:00", "2026-03-29 04:30:00+02:00"]
    assert rows["note"].iloc[-1] == "LATE by 10 min; deadline Sun 2026-03-29 04:20:00+02:00"


def test_a_deadline_that_borrows_an_offset_gets_a_warning(caplog):
    stored("summer_time")
    assert "the deadline has none, in 1 row from line 2" in caplog.text
    assert "demand.time_zone" in caplog.text


@pytest.mark.parametrize(
    ("header", "cells", "hours"),
    [
        ("start", ["2026-03-29 01:30", "2026-03-29 03:30"], 1),
        ("start", ["2026-10-25 01:30", "2026-10-25 03:30"], 3),
        ("start", ["2026-10-25 01:30", "2026-10-25 02:30+01:00"], 2),
        ("Date;start", ["2026-03-28;23:00", "2026-03-28;28:00"], 4),
        ("Start (UTC)", ["2026-03-29 01:30", "2026-03-29 03:30"], 2),
    ],
)
def test_starts_in_a_named_zone(header, cells, hours, tmp_path):
    first, second = with_columns(tmp_path, header, *cells, **STOCKHOLM)
    assert second.start_ms - first.start_ms == hours * HOUR


@pytest.mark.parametrize(
    ("header", "cells", "zone", "message"),
    [
        ("start", ["2026-03-29 02:30"], "Europe/Stockholm", "line 2: .*skip on 2026-03-29"),
        ("start;due", ["2026-10-24 22:00;02:30"], "Europe/Stockholm", "line 2: due.*show twice"),
        (
            "start",
            ["2026-04-13 05:00", "2026-04-13 06:00-08:00"],
            "UTC",
            "line 3: .*be a time window",
        ),
        ("start", ["06:00"], "UTC", "demand.time_zone needs the starts' dates"),
        ("start_min", ["5"], "UTC", "demand.time_zone is for clock times"),
        ("start", ["06:00"], "Europe/Stokholm", "name of a time zone.*Stokholm.*Europe/Stockholm"),
        ("start", ["06:00"], "Europe", "name of a time zone"),
        ("start", ["06:00"], "", "name of a time zone"),
        ("start;due", ["2026-04-13 20:00+02:00;22:00-06:00"], None, "time zone is not clear"),
        ("start;due", ["2026-04-13 06:00-05:00;22:00-06:00"], None, "time zone is not clear"),
        ("Start (UTC);Due (CET)", ["06:00;10:00"], None, "different time zones.*demand.time_zone"),
        ("Start (local);Due (GMT)", ["06:00;08:00-10:00"], None, "different time zones"),
        ("Start (CET)", ["2026-01-12 06:00"], "Europe/Helsinki", "another time zone than"),
        ("start;due", ["2026-04-13 20:00Z;18:00-00:00"], None, "time zone is not clear"),
        ("start;due", ["2026-04-13 20:00;1900-01-01"], None, "line 2: .*years before the start"),
        ("start", ["36000", "36300"], None, "start_min"),
        ("start", ["0.25", "0.5"], None, "parts of a day, format its cells as times"),
    ],
)
def test_a_time_that_is_not_clear_is_refused(header, cells, zone, message, tmp_path):
    with pytest.raises(px.InputError, match=message):
        with_columns(tmp_path, header, *cells, time_zone=zone)


@pytest.mark.parametrize(
    ("cells", "zone", "times"),
    [
        (["06:00+02:00;", "09:00+02:00;"], None, ["06:00:00", "09:00:00"]),
        (["06:00+02:00;", "09:00:00-03:30;"], None, ["06:00:00+02:00", "09:00:00-03:30"]),
        (["06:00+02:00;12:00+01:00"], None, ["06:00:00+02:00"]),
        (["06:00;12:00"], "Europe/Stockholm", ["06:00:00"]),
        (["06:00Z;"], "Europe/Stockholm", ["08:00:00+02:00"]),
    ],
)
def test_dispatch_shows_offsets_only_where_they_differ(cells, zone, times, tmp_path):
    dated = (f"2026-04-13 {cell}" for cell in cells)
    rows = run(SWEDEN, with_columns(tmp_path, "start;due", *dated, time_zone=zone)).dispatch
    assert list(rows["time"][rows["event"] == "start"]) == [f"2026-04-13 {t}" for t in times]


@pytest.mark.parametrize(
    ("header", "cells", "zone", "hours"),
    [
        ("Start (UTC);Deadline (CET)", "2026-01-12 06:00;2026-01-12 10:00", "Europe/Berlin", 3),
        ("Start (UTC);Deadline (local)", "2026-07-12 23:00;00:30", "Europe/Berlin", 23.5),
        ("Start (local);Deadline (UTC)", "2026-07-12 10:00;09:00", "Europe/Berlin", 1),
        ("Start;Deadline (UTC)", "2026-07-12 10:00+02:00;09:00", None, 1),
        ("Start (UTC);Deadline (GMT)", "06:00;10:00", None, 4),
        ("Start (local);Deadline", "06:00;10:00", None, 4),
        ("Start (UTC);Deadline (CET)", "2026-01-12 06:00Z;2026-01-12 10:00+01:00", None, 3),
    ],
)
def test_zones_in_headers(header, cells, zone, hours, tmp_path, caplog):
    assert hours_allowed(with_columns(tmp_path, header, cells, time_zone=zone)) == [hours]
    assert not caplog.text


def test_a_zone_in_one_header_only_gets_a_warning(tmp_path, caplog):
    with_columns(tmp_path, "Start;ETA_EST", "06:00;10:00", columns={"deadline": "ETA_EST"})
    assert "only one of 'Start' and 'ETA_EST' names a time zone" in caplog.text


def test_day_counts_may_stand_among_dates(tmp_path):
    cells = "46125,25;46125,5", "2026-04-13 07:00;9999-12-31", "46125,5;2026-04-13 14:00"
    assert hours_allowed(with_columns(tmp_path, "start;deadline", *cells)) == [6, None, 2]


@pytest.mark.parametrize(
    ("deadline", "is_noted"), [("24:00", False), ("2026-04-13 24:00", False), ("2026-04-13", True)]
)
def test_only_a_day_alone_is_said_to_lack_a_time(deadline, is_noted, tmp_path, caplog):
    caplog.set_level(logging.INFO)
    trucks = with_columns(tmp_path, "start;deadline", f"2026-04-13 06:00;{deadline}")
    assert hours_allowed(trucks) == [18]
    assert ("without a time of day" in caplog.text) == is_noted


def test_a_time_of_delivery_is_a_deadline_only_if_the_user_says_so(tmp_path, caplog):
    table = "pickup_datetime;delivery_datetime", "2026-04-13 06:00;2026-04-13 10:00"
    assert hours_allowed(with_columns(tmp_path, *table)) == [None]
    assert "demand.columns={deadline:delivery_datetime}" in caplog.text
    trucks = with_columns(tmp_path, *table, columns={"deadline": "delivery_datetime"})
    assert hours_allowed(trucks) == [4]


def test_a_run_stored_without_the_time_zone_is_resumed_and_paired(cli, tmp_path):
    shutil.copytree(FAULTS / "night_deadline", tmp_path / "case")
    files = ("network=file", "network.path=case", "demand=trips", "demand.path=case/over24.csv")
    cli("strategy=single", *QUICK, *files)
    (path,) = tmp_path.rglob("run.json")
    record = json.loads(path.read_text("utf-8"))
    del record["config"]["demand"]["time_zone"]
    path.write_text(json.dumps(record), "utf-8")
    cli("-m", "strategy=single,pareto", *QUICK, *files, "resume=true")
    assert len(summaries(tmp_path)) == 2
    (groups,) = Comparison(find_runs([tmp_path])).cases.values()
    assert len(groups) == 2


def test_a_time_cell_past_midnight_is_on_the_next_day():
    network, trucks = stored("excel_past_midnight", "trips.xlsx")
    assert trucks[0].deadline_ms == 25.5 * HOUR
    assert round(run(network, trucks).summary["profit_total_usd"], 2) == 5.07


@pytest.mark.parametrize("epoch", [WINDOWS_EPOCH, MAC_EPOCH])
def test_starts_in_time_cells_run_on_past_midnight(epoch, tmp_path):
    book = openpyxl.Workbook()
    book.epoch = epoch
    book.active.append(["fleet", "origin", "destination", "start"])
    for line, start in enumerate([time(23), 1, 1 + 10 / 1440], 2):
        book.active.append(["f", "Malmö", "Halmstad", start])
        book.active[f"D{line}"].number_format = "h:mm"
    book.save(tmp_path / "t.xlsx")
    trucks = px.load_trucks(SWEDEN, tmp_path / "t.xlsx")
    assert [truck.start_ms / MIN for truck in trucks] == [1380, 1440, 1450]


def test_a_date_is_no_start(tmp_path, caplog):
    with pytest.raises(px.InputError, match="line 2: Date is '2026-04-13', which has no time of"):
        stored("xlsx_date_only_start", "trips.xlsx")
    with_columns(tmp_path, "start", "2026-04-13 00:00:00", "2026-04-14 00:00:00")
    assert "every start in 'start' is at 00:00" in caplog.text


def test_a_start_that_lies_years_from_the_rest(tmp_path, caplog):
    with pytest.raises(px.InputError, match="line 4: start is '1899-12-30.*years from the other"):
        stored("placeholder_start_date")
    with_columns(tmp_path, "start", *(f"{year}-04-13 06:00" for year in range(2022, 2027)))
    assert not caplog.text
    with_columns(tmp_path, "Date;start", "2026-04-13;6:00", "2016-04-13;6:00", "2026-04-14;6:00")
    assert "Date is '2016-04-13' on line 3, years from the other starts" in caplog.text


def test_a_spreadsheets_day_count_is_a_date(tmp_path, caplog):
    caplog.set_level(logging.INFO)
    assert [truck.start_ms / HOUR for truck in stored("excel_serial_advice")[1]] == [6, 12]
    assert "46125.25 is 2026-04-13 06:00:00" in caplog.text
    trucks = with_columns(tmp_path, "Date;start", "46125;06:00", "46126;06:00")
    assert trucks[1].clock.shown(trucks[1].start_ms) == ("Tue", "2026-04-14 06:00:00")
    assert with_columns(tmp_path, "start_s", "46125,25")[0].start_ms == 46_125_250


def test_the_report_reads_a_dispatch_with_offsets(tmp_path):
    px.save_result(run(*stored("summer_time", **STOCKHOLM)), tmp_path)
    assert clock_of(find_runs([tmp_path])[0]).shown(1800) == "Sun 00:30"
