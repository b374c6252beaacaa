"""The two named sets of assumptions, as the options of the config group `assumptions` set them."""

from dataclasses import replace
from typing import Any

from platoon_exp.model.errors import InputError
from platoon_exp.model.parameters import StopCost
from platoon_exp.model.prices import LeaderSavesReward, ProportionalReward
from platoon_exp.model.scenario import Scenario
from platoon_exp.model.slowing import Slowing

ASSUMPTIONS = "assumptions"
"""The key under which a run of the command records the option's name."""
PAPER = "paper"

ASSUMED: dict[str, dict[str, Any]] = {
    PAPER: {
        "stops.usd": StopCost.usd,
        "stops.litres": StopCost.litres,
        "coordination.max_platoon_size": None,
        "reward.fuel_saving_pct": ProportionalReward.fuel_saving_pct,
        "reward.usd_per_100km": ProportionalReward.usd_per_100km,
        "slowing": "none",
    },
    "realistic": {
        "stops.usd": 1.5,
        "stops.litres": 0.7,
        "coordination.max_platoon_size": 3,
        "reward.fuel_saving_pct": 4,
        "reward.usd_per_100km": 2.1,
        "slowing": "allowed",
    },
}
"""The settings that each name stands for. A test keeps them equal to the files in conf/."""


def realistic(scenario: Scenario) -> Scenario:
    """The scenario under the realistic assumptions, as with `assumptions=realistic`.

    A stop costs $1.50 and 0.7 litres, a platoon has at most three trucks, a follower saves 4% of its
    fuel and $2.10 per 100 km, and trucks may slow down to meet.

    Parameters
    ----------
    scenario : Scenario
        Any of these settings that it has changed from the paper's stay as they are, like keys on the
        command line. A changed fuel saving sets the money in proportion. To keep one of the paper's
        values, set it afterwards, as in `dataclasses.replace(px.realistic(scenario), slowing=None)`.

    Returns
    -------
    Scenario

    Raises
    ------
    InputError
        If the reward is of your own class, whose saving cannot be set.
    """
    reward, paper, values = scenario.reward, ASSUMED[PAPER], ASSUMED["realistic"]
    if type(reward) not in (ProportionalReward, LeaderSavesReward):
        raise InputError(
            f"realistic cannot set the saving of the reward {type(reward).__name__}. Call it first, "
            "and then set your reward with dataclasses.replace."
        )
    assert isinstance(reward, ProportionalReward)

    def chosen(key: str, given: Any) -> Any:
        return values[key] if given == paper[key] else given

    saving_pct = chosen("reward.fuel_saving_pct", reward.fuel_saving_pct)
    usd = reward.usd_per_100km
    if usd == paper["reward.usd_per_100km"]:
        usd_per_pct = values["reward.usd_per_100km"] / values["reward.fuel_saving_pct"]
        usd = round(saving_pct * usd_per_pct, 12)
    stops, coordination = scenario.stop_cost, scenario.coordination
    max_size = chosen("coordination.max_platoon_size", coordination.max_platoon_size)
    return replace(
        scenario,
        stop_cost=StopCost(chosen("stops.usd", stops.usd), chosen("stops.litres", stops.litres)),
        coordination=replace(coordination, max_platoon_size=max_size),
        reward=replace(reward, usd_per_100km=usd, fuel_saving_pct=saving_pct),
        slowing=scenario.slowing or Slowing(),
    )
