import math
import random
import re
from itertools import product

import pytest
from invented import CONFIG, saved
from scipy import stats

from platoon_exp.report.comparison.console import console_table
from platoon_exp.report.comparison.groups import Comparison
from platoon_exp.report.comparison.statistics import Gain, estimate, percent_of
from platoon_exp.report.comparison.tidy import tidy_table
from platoon_exp.report.figures.style import View
from platoon_exp.report.figures.trends import against_numbers
from platoon_exp.report.pages.findings import findings

T_2_DEGREES = 4.302653  # The 97.5% point of Student's t, from a table.


def test_an_interval_by_hand():
    # 10, 12 and 17 have the mean 13 and the variance (9 + 1 + 16) / 2 = 13.
    assert estimate([10, 12, 17]) == pytest.approx((13, T_2_DEGREES * (13 / 3) ** 0.5, 3))
    assert estimate([10]).margin is None


def test_no_percentage_of_a_base_that_is_not_positive():
    assert percent_of([5], [0]) is None
    assert percent_of([5, 5], [-3, 1]) is None


@pytest.mark.parametrize("rounded", [False, True])
def test_a_clear_gain_is_shown_in_money_if_its_percentage_is_not_clear(rounded):
    gain = Gain([10, 500, 20], [110, 601, 119])
    assert gain.pct.margin > gain.pct.mean
    assert gain.text(rounded).startswith("+100") and gain.text(rounded).endswith("USD")


def test_gains_are_paired_by_seed():
    runs = [saved("single", seed, [usd]) for seed, usd in ((0, 100), (1, 200), (2, 300), (3, 999))]
    runs += [saved("pareto", seed, [usd]) for seed, usd in ((2, 317), (0, 110), (1, 212), (4, 0))]
    comparison = Comparison(runs)
    pareto = comparison.groups[1]
    assert pareto.gain_usd("a") == pytest.approx((13, T_2_DEGREES * (13 / 3) ** 0.5, 3))
    # The ratio is 13 / 200. The gains less 6.5% of their bases are 3.5, -1 and -2.5: variance 9.75.
    assert pareto.gain_pct() == pytest.approx((6.5, T_2_DEGREES * (9.75 / 3) ** 0.5 / 2, 3))
    assert "3 of its 4 seeds" in comparison.notes[1]
    table = tidy_table(comparison).query("metric == 'gain_over_single_usd' and fleet == 'a'")
    assert table[["mean", "ci95_low", "ci95_high"]].iloc[0].tolist() == pytest.approx(
        [13, 4.04333, 21.95667], abs=1e-4
    )


def test_different_settings_are_never_averaged_or_paired():
    runs = [
        saved("single", 0, [10]),
        saved("pareto", 0, [20], speed_kmh=80.0),
        saved("pareto", 1, [40], speed_kmh=90),
        saved("pareto", 0, [80], sources={"network": "edited"}),
    ]
    comparison = Comparison(runs)
    assert sorted(group.mean("profit_usd").mean for group in comparison.groups) == [10, 20, 40, 80]
    assert [group.gain_usd().mean for group in comparison.groups if group.baselines] == [10]
    assert comparison.case_keys == ["speed_kmh", "network.sha256"]


def test_a_seed_without_platoons_has_no_platoon_size():
    runs = [saved("single", seed, [1]) for seed in range(2)]
    for run, count in zip(runs, (5, 0), strict=True):
        run.summary.update(n_platoons=count, platoon_size_mean=2 * bool(count))
    assert Comparison(runs).groups[0].mean("platoon_size_mean") == (2, None, 1)


def test_repeats_are_not_taken_for_seeds():
    comparison = Comparison([saved("pareto", seed, [7], seeded=False) for seed in range(3)])
    assert comparison.groups[0].mean("profit_usd") == (7, None, 1)
    assert "2 of the runs had the same settings" in comparison.notes[0]


def test_the_words_name_who_lost_and_how_sure_the_lead_is():
    runs = [saved("single", seed, [10, 0]) for seed in range(2)]
    runs += [saved("sysmax", 0, [8, 9]), saved("sysmax", 1, [11, 9])]
    comparison = Comparison(runs)
    lead, losers = findings(comparison)[""]
    assert "cannot be told apart" in lead and "may be chance" in lead
    assert (
        "1 of 2 fleets ended worse off than under single: a (on 1 of 2 seeds, by up to 2.00 USD)"
        in losers
    )
    assert "+9.00 ± 0.00 USD" in console_table(comparison)


def test_each_pair_is_compared_on_the_seeds_that_it_shares():
    runs = [saved("single", seed, [50]) for seed in (2, 6)]
    runs += [saved("pareto", seed, [100 + seed]) for seed in range(10)]
    runs += [
        saved("sysmax", seed, [99 + seed if seed in (2, 6) else 150 + seed]) for seed in range(10)
    ]
    assert findings(Comparison(runs))[""][1].startswith("sysmax leads pareto by 39.80 ± ")


def test_settings_that_move_together_are_all_named_and_get_no_line():
    waiting = CONFIG["waiting"] | {"budget_min": 1}
    runs = [
        saved("pareto", 0, [3], n_trucks=300),
        saved("pareto", 0, [4], n_trucks=400, waiting=waiting),
    ]
    comparison = Comparison(runs)
    assert list(comparison.cases) == [
        "n_trucks=300, waiting.budget_min=20",
        "n_trucks=400, waiting.budget_min=1",
    ]
    assert "waiting.budget_min" in console_table(comparison)
    assert against_numbers(View(comparison)) == []
    (chart,) = against_numbers(View(Comparison([*runs, saved("pareto", 0, [5], n_trucks=400)])))[:1]
    assert list(chart.figure.axes[0].lines[0].get_ydata()) == [3, 5]


def interval(values):
    mean = sum(values) / len(values)
    if len(values) == 1:
        return mean, None
    spread = math.sqrt(sum((v - mean) ** 2 for v in values) / (len(values) - 1) / len(values))
    return mean, stats.t.ppf(0.975, len(values) - 1) * spread


@pytest.mark.parametrize("seed", range(60))
def test_findings_and_rows_equal_a_plain_computation(seed):
    draw = random.Random(seed)
    every = [(n, speed) for n in (300, 400) for speed in (70, 80)]
    profits = {}  # By (n_trucks, speed_kmh), strategy and seed: the profits of the fleets a and b.
    for case in draw.sample(every, draw.randint(1, 3)):
        for name in draw.sample(["single", "pareto", "sysmax", "mine"], draw.randint(1, 4)):
            level, noise = draw.choice([0, 0, 30]), draw.choice([0, 2, 20])
            profits.setdefault(case, {})[name] = {
                k: [10 * k + level + draw.gauss(0, noise), 5 + draw.gauss(0, noise)]
                for k in draw.sample(range(6), draw.randint(1, 5))
            }
    runs = [
        saved(name, k, fleets, n_trucks=case[0], speed_kmh=case[1])
        for case, by_strategy in profits.items()
        for name in by_strategy
        for k, fleets in by_strategy[name].items()
    ]
    comparison = Comparison(draw.sample(runs, len(runs)))

    expected = {}
    for case, by_strategy in profits.items():
        for name, (fleet, pick) in product(
            by_strategy, {"": sum, "a": lambda f: f[0], "b": lambda f: f[1]}.items()
        ):
            values = [pick(fleets) for fleets in by_strategy[name].values()]
            expected[*case, name, fleet, "profit_usd" if fleet else "profit_total_usd"] = (
                len(values),
                *interval(values),
            )
            if not fleet:
                expected[*case, name, "", "fallbacks"] = (len(values), *interval([0] * len(values)))
            if name != "single" and (
                shared := by_strategy[name].keys() & by_strategy.get("single", {}).keys()
            ):
                bases = [pick(by_strategy["single"][k]) for k in shared]
                gains = [
                    pick(by_strategy[name][k]) - base for k, base in zip(shared, bases, strict=True)
                ]
                expected[*case, name, fleet, "gain_over_single_usd"] = (
                    len(shared),
                    *interval(gains),
                )
                if (total := sum(bases)) > 0:
                    ratio = sum(gains) / total
                    _, margin = interval([g - ratio * b for g, b in zip(gains, bases, strict=True)])
                    scaled = margin and 100 * margin * len(bases) / total
                    expected[*case, name, fleet, "gain_over_single_pct"] = (
                        len(shared),
                        100 * ratio,
                        scaled,
                    )
    fixed = dict(zip(("n_trucks", "speed_kmh"), next(iter(profits)), strict=True))
    rows = [fixed | row for row in tidy_table(comparison).to_dict("records")]
    assert len(rows) == len(expected)
    for row in rows:
        key = (
            row["n_trucks"],
            row["speed_kmh"],
            row["strategy"],
            row["fleet"] or "",
            row["metric"],
        )
        margin = None if row["ci95_high"] is None else row["ci95_high"] - row["mean"]
        n, mean, half = expected[key]
        assert (margin is None) == (half is None)
        assert (row["n_seeds"], row["mean"], margin or 0) == pytest.approx(
            (n, mean, half or 0), rel=1e-9, abs=1e-7
        )

    for case, by_strategy in profits.items():
        named = [
            f"{key}={value}"
            for k, (key, value) in enumerate(zip(fixed, case, strict=True))
            if len({c[k] for c in profits}) > 1
        ]
        assert ", ".join(named) in comparison.cases
        for sentence in findings(comparison).get(", ".join(named), []):
            check(sentence, by_strategy)


def check(sentence, by_strategy):
    def gaps(a, b):
        return [
            sum(by_strategy[a][k]) - sum(by_strategy[b][k])
            for k in by_strategy[a].keys() & by_strategy[b].keys()
        ]

    def leads(a, b):
        return len(gaps(a, b)) > 1 and interval(gaps(a, b))[0] > interval(gaps(a, b))[1] + 1e-9

    if match := re.fullmatch(r"(\w+) earns most\.", sentence):
        assert all(leads(match[1], other) for other in by_strategy if other != match[1])
    elif match := re.fullmatch(
        r"(\w+) leads (\w+) by (\S+) ± (\S+) USD, on their (\d) shared seeds\.", sentence
    ):
        assert leads(match[1], match[2]) and int(match[5]) == len(gaps(match[1], match[2]))
        assert (float(match[3]), float(match[4])) == pytest.approx(
            interval(gaps(match[1], match[2])), abs=0.006
        )
    elif match := re.match(r"(\w+) and (\w+) cannot be told apart.* of (\S+) ±", sentence):
        assert not leads(match[1], match[2]) and not leads(match[2], match[1])
        assert float(match[3]) == pytest.approx(interval(gaps(match[1], match[2]))[0], abs=0.006)
    elif match := re.match(
        r"(\w+) earned (\S+) USD more than (\w+) on their one shared seed, which may", sentence
    ):
        assert gaps(match[1], match[3]) == [pytest.approx(float(match[2]), abs=0.006)]
    elif match := re.match(r"(\w+) and (\w+) earn the same", sentence):
        assert max(map(abs, gaps(match[1], match[2]))) < 0.005
    elif match := re.match(r"(\w+) shares no seed with (.*)\.", sentence):
        assert not any(gaps(match[1], other) for other in match[2].split(" or "))
    elif sentence.startswith("No two strategies"):
        assert not any(gaps(a, b) for a in by_strategy for b in by_strategy if a != b)
    elif match := re.match(r"Under (\w+), (no|\d) ", sentence):
        shared, mine = (
            by_strategy[match[1]].keys() & by_strategy["single"].keys(),
            by_strategy[match[1]],
        )
        lost = [
            f
            for f in (0, 1)
            if any(mine[k][f] < by_strategy["single"][k][f] - 0.005 for k in shared)
        ]
        assert match[2] == (str(len(lost)) if lost else "no") and all(
            f" {'ab'[f]} (" in sentence for f in lost
        )
    else:
        assert sentence.startswith("Whether a fleet is worse off") and "single" not in by_strategy
