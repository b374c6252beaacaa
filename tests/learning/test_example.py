"""The example that trains a policy, and the guide's commands."""

import json
import re
import runpy
import shlex
import shutil

import numpy as np
import pytest
from support import QUICK, ROOT, summaries

import platoon_exp as px

GUIDE = (ROOT / "docs/guides/learning.md").read_text("utf-8")


def test_the_guides_code_runs_and_its_table_names_every_feature(capsys):
    names = {}
    exec(re.findall(r"```python\n(.*?)```", GUIDE, re.DOTALL)[0], names)
    rewards_usd, profit_usd = map(float, capsys.readouterr().out.split())
    assert rewards_usd == pytest.approx(profit_usd) and profit_usd
    for feature in names["env"].features:
        assert f"`{re.sub('next[23]', 'next1', feature)}`" in GUIDE


@pytest.mark.slow
def test_a_short_training_beats_never_waiting_and_the_timetable(tmp_path):
    example = runpy.run_path(str(ROOT / "examples/learning/train.py"))
    np.savetxt(tmp_path / "w.txt", example["train"](example["scenario"], range(1000, 1015)))

    def profit_usd(strategy):
        return example["profits_usd"](strategy, [500, 501]).sum()

    learned_usd = profit_usd(example["Learned"](tmp_path / "w.txt"))
    others = [example["NeverWait"](), *map(px.Timetable, (5, 10, 15, 20))]
    assert learned_usd > max(map(profit_usd, others))
    assert learned_usd > 0.7 * profit_usd(px.Pareto())


@pytest.mark.slow
def test_a_sweep_knows_a_policy_by_its_weights(cli, tmp_path):
    shutil.copytree(ROOT / "examples/learning", tmp_path / "examples/learning")
    (tmp_path / "runs").mkdir()
    command = re.findall(r"python -m platoon_exp (.*)", GUIDE)[-1]
    sweep = [*shlex.split(re.sub(r"n_seeds=\d+", "", command)), "n_trucks=150", *QUICK]
    assert "does not exist" in cli(*sweep, "strategy=learned", ok=False).stderr

    def learned_runs(bias):
        np.savetxt(tmp_path / "runs/weights.txt", [bias, 2, 4, 0, 0, 0, 0, 0, 0])
        cli(*sweep, "resume=true")
        records = [json.loads(path.read_text("utf-8")) for path in tmp_path.rglob("run.json")]
        return {r["key"] for r in records if "runs/weights.txt" in r["input_files"]}

    assert [len(learned_runs(bias)) for bias in (-2, -2, -9)] == [1, 1, 2]
    assert len({summary["profit_total_usd"] for summary in summaries(tmp_path)}) == 4
    runs = px.load_runs(tmp_path / "runs")
    assert runs["strategy"][runs["strategy"].str.startswith("learned")].nunique() == 2
