import re
import shlex
import shutil
import subprocess
import sys
import tomllib

import pytest
from support import ROOT, summaries

import platoon_exp as px
from platoon_exp.results.tables import COLUMNS, EXTRA_COLUMNS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def blocks(name, language):
    return re.findall(rf"```{language}\n(.*?)```", page(name), re.DOTALL)


def test_the_examples_of_extending_run(cli, tmp_path):
    for block in blocks("guides/extending.md", "python") + blocks("guides/extending.md", "yaml"):
        path = tmp_path / block.splitlines()[0].removeprefix("# ")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(block)
    for command in blocks("guides/extending.md", "sh"):
        cli(*shlex.split(command)[3:], "n_trucks=150", "tracking=disabled", "report=false")
    profits = [summary["profit_total_usd"] for summary in summaries(tmp_path)]
    assert len(set(profits)) == 6 and sorted(profits)[2] > 0


def test_the_example_of_inputs_runs(cli, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    command = blocks("guides/own-data.md", "sh")[0].replace("\\\n", " ")
    cli(*shlex.split(command)[3:], "tracking=disabled", "report=false")
    single, pareto = (summary["profit_total_usd"] for summary in summaries(tmp_path))
    assert pareto > single > 0


def test_the_example_of_maps_runs_in_an_empty_folder(cli, tmp_path):
    command = blocks("reference/maps.md", "sh")[0].replace("\\\n", " ")
    run = cli(*shlex.split(command)[3:], "tracking=disabled", "report=false")
    assert "WARNING" not in run.stderr
    single, pareto = (summary["profit_total_usd"] for summary in summaries(tmp_path))
    assert pareto > single > 0
    for record in tmp_path.rglob("run.json"):
        assert "303.4 km (100.0%) are kept" in record.read_text("utf-8")


def test_the_week_runs_in_an_empty_folder(cli, tmp_path):
    command = blocks("guides/week.md", "sh")[0].replace("\\\n", " ")
    said = cli(*shlex.split(command)[3:], "tracking=disabled", "report=false").stderr
    # The file's starts are on multiples of five minutes, so some trucks start together.
    assert said.count("at exactly the same time") == 3 and said.count("slowing=allowed has") == 2
    assert said.count("WARNING") == 5
    assert [summary["n_late"] for summary in summaries(tmp_path)] == [0, 0, 0]
    assert "T17,Söderlast,T17#2,Tue,2026-04-14 06:10:00,start" in next(
        tmp_path.rglob("dispatch.csv")
    ).read_text("utf-8")


@pytest.mark.parametrize(
    "name",
    [
        "tutorials/map-to-payback.md",
        *(
            f"guides/{name}.md"
            for name in ("own-data", "week", "equipment", "partners", "placement")
        ),
    ],
)
def test_every_recipe_for_a_real_decision_is_realistic(name):
    commands = re.findall(r"(?m)^python -m platoon_exp .*", page(name).replace("\\\n", " "))
    assert commands and all("assumptions=realistic" in command for command in commands)


def test_the_example_of_the_api_runs(tmp_path):
    code = blocks("reference/api.md", "python")[0]
    assert "f4" in subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)


def test_the_worked_example_prints_what_the_page_shows(capsys):
    exec(blocks("model/by-example.md", "python")[0], {})
    assert capsys.readouterr().out == blocks("model/by-example.md", "text")[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["guides/equipment.md", "guides/partners.md", "model/stops-and-slowing.md"]
)
def test_the_opening_command_earns_a_profit(name, cli, tmp_path):
    command = blocks(name, "sh")[0].replace("\\\n", " ")
    cli(*shlex.split(command)[3:], "tracking=disabled", "report=false")
    assert max(summary["profit_total_usd"] for summary in summaries(tmp_path)) > 0


def test_the_citation_names_this_version():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")


def test_the_public_names_and_the_columns_are_documented():
    assert [name for name in px.__all__ if f"`{name}" not in page("reference/api.md")] == []
    columns = [column for table in (COLUMNS | EXTRA_COLUMNS).values() for column in table]
    assert [
        column
        for column in columns
        if f"`{column}`" not in page("reference/outputs.md") + page("guides/week.md")
    ] == []


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(path):
    for target, anchor in re.findall(
        r"\]\((?!http)([^)#]*)#?([^)]*)\)", path.read_text(encoding="utf-8")
    ):
        linked = path.parent / target if target else path
        assert linked.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles]
