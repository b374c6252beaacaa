"""Follows each tutorial in an empty folder, and checks that it quotes what its commands give."""

import html
import json
import re
import shlex

import osmium
import pandas as pd
import pytest
from support import ROOT, summaries

TUTORIALS = ROOT / "docs" / "tutorials"
DAY = ROOT / "examples" / "island" / "day.csv"


class Reader:
    """Does what a tutorial says, in the test's folder."""

    def __init__(self, name, cli, folder):
        self.text = (TUTORIALS / name).read_text("utf-8")
        self.cli, self.folder = cli, folder

    def blocks(self, language):
        fenced = re.findall(r"```(\w*)\n(.*?)```", self.text, re.DOTALL)
        return [block for its_language, block in fenced if its_language == language]

    def save_files(self):
        for block in self.blocks("python") + self.blocks("yaml"):
            path = self.folder / block.splitlines()[0].removeprefix("# ")
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(block, "utf-8")

    def run(self, command):
        """What the command prints, on both streams."""
        python, flag, module, *arguments = shlex.split(command.replace("\\\n", " "))
        assert (python, flag) == ("python", "-m")
        done = self.cli(*arguments, module=module)
        assert "WARNING" not in done.stderr + done.stdout
        return done.stderr + done.stdout

    def run_folder(self, printed):
        return (self.folder / printed.splitlines()[-1].removeprefix("Report: ")).parent

    def table(self, first_heading):
        """The rows of the table whose first column has this heading."""
        lines = re.search(rf"(?m)^\| {first_heading} \|.*\n(\|.*\n)+", self.text)[0].splitlines()
        header, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in lines)
        return [dict(zip(header, row, strict=True)) for row in rows]

    def assert_says(self, *phrases):
        prose = " ".join(self.text.split())
        assert [phrase for phrase in phrases if phrase not in prose] == []

    def assert_quotes(self, page, *phrases):
        """The phrases stand in the tutorial and on the HTML page."""
        self.assert_says(*phrases)
        assert [phrase for phrase in phrases if phrase not in words_of(page)] == []


def words_of(page):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page.read_text("utf-8"))).split())


def printed_table(printed):
    """The rows of the table that a sweep prints, in which columns are two or more spaces apart."""
    header, rows = re.search(r"(.*)\n-+  [- ]+\n((?:(?!Note:)\w.*\n)+)", printed).groups()
    names = re.split(r" {2,}", header)
    return [dict(zip(names, re.split(r" {2,}", row), strict=True)) for row in rows.splitlines()]


@pytest.fixture
def study(cli, tmp_path):
    return Reader("first-study.md", cli, tmp_path)


@pytest.fixture
def island(cli, tmp_path):
    return Reader("map-to-payback.md", cli, tmp_path)


@pytest.mark.slow
def test_the_first_study_runs(study):
    study.save_files()
    default, fast, seeds, picky, realistic = map(study.run, study.blocks("sh"))

    quoted = study.table("n_trucks")
    for printed in (default, fast):
        assert [{key: row[key] for key in quoted[0]} for row in printed_table(printed)] == quoted
    both = study.table("assumptions")
    assert [{key: row[key] for key in both[0]} for row in printed_table(realistic)] == both
    assert "simulation s" in printed_table(fast)[0]
    assert study.blocks("sh")[0].strip() in (ROOT / "Makefile").read_text("utf-8")
    pareto, _, sysmax = (run["profit_total_usd"] for run in summaries(study.run_folder(fast))[:3])
    study.assert_says(f"`sysmax` earned ${sysmax - pareto:.0f} more than `pareto`")

    study.assert_quotes(
        study.run_folder(seeds) / "report.html",
        *("Results", "Which differences are more than chance"),
        *("4,580 ± 240", "94 ± 5%", "30.67 ± 37.07"),
    )

    folder = study.run_folder(picky)
    study.assert_quotes(folder / "report.html", "9.5 ± 2.4% more than", "4,190 ± 300")
    comparison = pd.read_csv(folder / "comparison.csv").query("fleet.isna()")
    means = comparison.pivot(index="metric", columns="strategy", values="mean")
    wait_min, saving_pct = means.loc["waited_mean_s"] / 60, means.loc["fuel_saving_pct"]
    study.assert_says(
        f"falls from {wait_min['pareto']:.1f} to {wait_min['picky']:.1f} minutes",
        f"falls from {saving_pct['pareto']:.2f}% to {saving_pct['picky']:.2f}%",
    )
    profit = means.loc["profit_total_usd"]
    assert profit["single"] < profit["picky"] < profit["pareto"]


def test_the_islands_day_is_as_described(island):
    assert DAY.read_text("utf-8").startswith(island.blocks("csv")[0])
    trips = pd.read_csv(DAY)
    vehicles = trips.groupby("fleet")["vehicle"].nunique()
    island.assert_says(
        f"{len(trips)} trips by {vehicles.sum()} vehicles",
        "Puffin has {Puffin}, Gull has {Gull} and Tern has {Tern}.".format(**vehicles),
    )
    assert set(trips["vehicle"].value_counts()) == {4}


@pytest.mark.slow
def test_the_map_leads_to_a_payback(island):
    imported, day, priced = map(island.run, island.blocks("sh"))
    counts = [re.search(rf"\d+ {things}", imported)[0] for things in ("nodes", "hubs", "roads")]
    island.assert_says("It reports {}, {} and {}.".format(*counts))
    assert (island.folder / "island/map.png").exists()
    island.assert_says(
        "a profit of {} and a fuel saving of {},".format(
            *re.search(r"profit (\S+), fuel saving (\S+),", day).groups()
        )
    )

    folder = island.run_folder(priced)
    summary = json.loads((folder / "summary.json").read_text("utf-8"))
    fleets = summary["fleets"]
    puffin = fleets["Puffin"]
    days_a_year = 120_000 / (puffin["distance_km"] / 30)
    island.assert_says(
        f"Puffin earns ${puffin['profit_usd']:.2f} on the {puffin['distance_km']:,.0f} km",
        f"earns ${puffin['profit_usd_per_truck_year']:,.0f} a year",
        f"pays back in {puffin['payback_years']:.1f} years",
        *(f"{name} needs {fleets[name]['payback_years']:.1f} years" for name in ("Gull", "Tern")),
        f"All fleets together need {summary['payback_years']:.1f} years",
        f"about {round(days_a_year, -1):.0f} copies",
    )
    page = folder / "fleet_reports/2_Puffin.html"
    island.assert_quotes(page, "120,000 km", "3 years")
    assert "No, " in words_of(page) and summary["n_stops"] == summary["waited_mean_s"] == 0

    quoted = island.table("time")
    sheet = pd.read_csv(page.with_name("2_Puffin_dispatch.csv"), dtype=str).fillna("")
    assert sheet.query("truck == 'P15#2'")[list(quoted[0])].to_dict("records") == quoted


@pytest.mark.slow
def test_each_changed_assumption_gives_the_quoted_payback(island):
    importing, _, priced = island.blocks("sh")
    island.run(importing)
    heading = "Puffin's payback time in years"
    for row in island.table("What if"):
        printed = island.run(f"{priced} {row['Add'].strip('`')}")
        words = words_of(island.run_folder(printed) / "fleet_reports/2_Puffin.html")
        assert f" {row[heading]} " in words
        assert bool(re.search(r"\bYes\b", words)) == (row == island.table("What if")[-1])


@pytest.mark.slow
def test_the_commands_for_ones_own_files_run(island):
    """Any PBF file and any table with dates will do, so the island stands in for a region."""
    with osmium.SimpleWriter(island.folder / "my-region.osm.pbf") as writer:
        for element in osmium.FileProcessor(DAY.with_name("map.osm")):
            writer.add(element)
    trips = pd.read_csv(DAY).head(30)
    two_days = pd.concat(trips.assign(start=f"2026-04-{day} " + trips["start"]) for day in (13, 14))
    two_days.to_csv(island.folder / "my_trips.csv", index=False)
    _, printed = map(island.run, island.blocks(""))
    assert (island.folder / "my_roads/map.png").exists()
    (summary,) = summaries(island.run_folder(printed))
    assert summary["n_trucks"] == 60 and summary["payback_years"] > 0
    assert 0 < summary["platoon_size_max"] <= 3 and summary["fuel_saving_pct"] < 4
