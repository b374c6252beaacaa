from pathlib import Path

import pytest
from support import config_of

from platoon_exp.report.comparison import Comparison
from platoon_exp.report.console import console_table
from platoon_exp.report.statistics import estimate, percent_of
from platoon_exp.report.tidy import tidy_table
from platoon_exp.report.verdicts import findings
from platoon_exp.results.saved import SavedRun

T_2_DEGREES = 4.302653  # The 97.5% point of Student's t, from a table.
CONFIG = config_of()


def saved(strategy, seed, profits, sources=None, seeded=True, **settings):
    config = (
        CONFIG | settings | {"seed": seed, "choices": CONFIG["choices"] | {"strategy": strategy}}
    )
    record = {
        "config": config, "seeded": seeded, "sources": sources or {}, "started": "",
        "trucks_sha256": str(seed * seeded), "versions": {"code_sha256": ""},
    }  # fmt: skip
    fleets = {fleet: {"profit_usd": usd} for fleet, usd in zip("ab", profits, strict=False)}
    return SavedRun(
        Path(), record, {"profit_total_usd": sum(profits), "fallbacks": 0, "fleets": fleets}
    )


def test_an_interval_by_hand():
    # 10, 12 and 17 have the mean 13 and the variance (9 + 1 + 16) / 2 = 13.
    assert estimate([10, 12, 17]) == pytest.approx((13, T_2_DEGREES * (13 / 3) ** 0.5, 3))
    assert estimate([10]).margin is None


def test_no_percentage_of_a_base_that_is_not_positive():
    assert percent_of([5], [0]) is None
    assert percent_of([5, 5], [-3, 1]) is None


def test_gains_are_paired_by_seed():
    runs = [saved("single", seed, [usd]) for seed, usd in ((0, 100), (1, 200), (2, 300), (3, 999))]
    runs += [saved("pareto", seed, [usd]) for seed, usd in ((2, 317), (0, 110), (1, 212), (4, 0))]
    comparison = Comparison(runs)
    pareto = comparison.groups[1]
    assert pareto.gain_usd("a") == pytest.approx((13, T_2_DEGREES * (13 / 3) ** 0.5, 3))
    # The ratio is 13 / 200. The gains less 6.5% of their bases are 3.5, -1 and -2.5: variance 9.75.
    assert pareto.gain_pct() == pytest.approx((6.5, T_2_DEGREES * (9.75 / 3) ** 0.5 / 2, 3))
    assert "3 of its 4 seeds" in comparison.notes[0]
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


def test_repeats_are_not_taken_for_seeds():
    comparison = Comparison([saved("pareto", seed, [7], seeded=False) for seed in range(3)])
    assert comparison.groups[0].mean("profit_usd") == (7, None, 1)
    assert "2 of the runs repeat" in comparison.notes[0]


def test_the_words_name_who_lost_and_how_sure_the_lead_is():
    runs = [saved("single", seed, [10, 0]) for seed in range(2)]
    runs += [saved("sysmax", 0, [8, 9]), saved("sysmax", 1, [11, 9])]
    comparison = Comparison(runs)
    lead, losers = findings(comparison)[""]
    assert "sysmax earns most" in lead and "may be chance" in lead
    assert (
        "1 of 2 fleets ended worse off than under single: a (on 1 of 2 seeds, by up to 2.00 USD)"
        in losers
    )
    assert "+9.00 ± 0.00 USD" in console_table(comparison)
