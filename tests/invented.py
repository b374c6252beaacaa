"""Saved runs with given profits, for tests of what a report makes of them."""

from pathlib import Path

from support import config_of

from platoon_exp.results.saved import SavedRun

CONFIG = config_of()


def saved(strategy, seed, profits, sources=None, seeded=True, **settings):
    choices = CONFIG["choices"] | {"strategy": strategy}
    config = CONFIG | {"strategy": {}} | settings | {"seed": seed, "choices": choices}
    record = {
        "config": config, "seeded": seeded, "sources": sources or {}, "started": "",
        "trucks_sha256": str(seed * seeded), "versions": {"code_sha256": ""},
    }  # fmt: skip
    fleets = {fleet: {"profit_usd": usd} for fleet, usd in zip("ab", profits, strict=False)}
    return SavedRun(
        Path(), record, {"profit_total_usd": sum(profits), "fallbacks": 0, "fleets": fleets}
    )
