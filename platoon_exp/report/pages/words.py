"""What was run, for a reader who has not seen the docs."""

from collections.abc import Sequence

from platoon_exp.report.comparison.groups import Comparison, Group
from platoon_exp.report.geometry.names import network_name
from platoon_exp.report.pages.caveats import listed
from platoon_exp.report.strategies import BUILT_IN, description_of
from platoon_exp.results.saved import SavedRun

_MOST_NETWORKS_NAMED = 3


def meaning(group: Group) -> str:
    """What the group's strategy does."""
    return description_of(group.settings["strategy"]).meaning


def glossary(groups: Sequence[Group]) -> dict[str, str]:
    """The meanings of the groups' strategies, and of any other that those meanings refer to."""
    meanings = {
        g.settings.get("strategy.label", g.settings["strategy"]): meaning(g) for g in groups
    }
    for name, description in reversed(BUILT_IN.items()):
        if any(text.startswith(f"As {name},") for text in meanings.values()):
            meanings.setdefault(name, description.meaning)
    return meanings


def what_platooning_is(groups: Sequence[Group]) -> str:
    """The idea and the meaning of profit, as far as these groups' settings bear them out."""
    saving, saved = "save fuel", "the value of the saved fuel"
    if not all(group.saves_fuel for group in groups):
        saving, saved = "save money", "that saving"
    meeting, costs = "", ["waiting"]
    if any(group.settings["stops.usd"] for group in groups):
        costs.append("stops")
    if any(group.can_slow for group in groups):
        meeting, costs = ", or slow down to meet on the move", [*costs, "slowing"]
    return (
        f"Trucks that drive close behind each other, as a platoon, {saving}. They can wait for each "
        f"other at agreed places, called hubs{meeting}. Profit is {saved} less the cost of {listed(costs)}."
    )


def what_was_run(comparison: Comparison, hides_trips: bool = False) -> str:
    """The trips and fleets, and whether delays and chance play a part."""
    runs = comparison.runs
    trips = "the" if hides_trips else _range_in_words({run.summary["n_trucks"] for run in runs})
    fleets = _range_in_words({len(run.summary["fleets"]) for run in runs})
    text = f"Simulated: {trips} trips of {fleets} {'fleet' if fleets == '1' else 'fleets'}"
    networks = dict.fromkeys(map(network_name, _one_run_on_each_network(comparison)))
    if len(networks) > _MOST_NETWORKS_NAMED:
        text += f" on {len(networks)} networks"
    elif all(networks):
        text += f" on {' and on '.join(networks)}"
    text += "."
    if all(run.settings["travel"] == "exact" for run in runs):
        text += " Driving times are exact. Real delays would break up some platoons"
        if comparison.has_unlike_strategies:
            text += ", and might cost one strategy more than another"
        text += "."
    if any(run.record["seeded"] for run in runs):
        draws = _range_in_words({len(group.rows) for group in comparison.groups})
        if draws == "1":
            text += " Each result comes from one random draw (seed), so small differences may be chance."
        else:
            text += (
                f" Each result is the mean of {draws} random draws (seeds), and ± gives its 95% "
                "confidence interval."
            )
    return text


def map_credits(comparison: Comparison) -> list[str]:
    """The lines that the licences of the users' maps ask for."""
    runs = _one_run_on_each_network(comparison)
    lines = (run.base_map().credit for run in runs if run.settings["network"] != "sweden")
    return list(dict.fromkeys(filter(None, lines)))


def _one_run_on_each_network(comparison: Comparison) -> list[SavedRun]:
    return list({group.network_source: group.runs[0] for group in comparison.groups}.values())


def _range_in_words(numbers: set[int]) -> str:
    """As in "4", "4 or 8" and "4 to 16"."""
    low, high = min(numbers), max(numbers)
    if low == high:
        return f"{low:,}"
    return f"{low:,} {'or' if len(numbers) == 2 else 'to'} {high:,}"
