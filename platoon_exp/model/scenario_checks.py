"""The checks of a scenario's arguments."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from platoon_exp.model.drivers import Drivers
from platoon_exp.model.equipment import Equipment
from platoon_exp.model.errors import InputError, check_number, nearest
from platoon_exp.model.network import SPEED_RANGE_KMH
from platoon_exp.model.parameters import StopCost
from platoon_exp.model.prices import Reward, WaitingCost
from platoon_exp.model.slowing import Slowing
from platoon_exp.model.travel import Travel

if TYPE_CHECKING:
    from platoon_exp.model.scenario import Scenario

_LONGEST_CURRENCY = 12


def check_scenario(scenario: "Scenario") -> None:
    """Raise an InputError for the first argument that is wrong."""
    _check_settings(scenario)
    _check_currency(scenario.currency)
    _check_fleet_prices(scenario)
    _check_trucks(scenario)
    _ = scenario.is_equipped  # This raises if the trucks contradict each other or the share.


def _check_currency(name: object) -> None:
    is_text = isinstance(name, str) and name.isprintable() and name == name.strip()
    if not (is_text and 0 < len(str(name)) <= _LONGEST_CURRENCY):
        raise InputError(
            f"currency must be a name of up to {_LONGEST_CURRENCY} characters, such as EUR, "
            f"not {name!r}."
        )


def _check_settings(scenario: "Scenario") -> None:
    check_number("speed_kmh", scenario.speed_kmh, *SPEED_RANGE_KMH)
    if not isinstance(scenario.reward, Reward):
        raise InputError(
            "reward must be an object such as ProportionalReward(), with the methods "
            "usd(road, size) and fuel_saved_km(road, size)."
        )
    if not isinstance(scenario.waiting, WaitingCost):
        raise InputError(
            "waiting must be an object such as LinearWaiting(), with the method usd(wait_s)."
        )
    if not isinstance(scenario.travel, Travel) or isinstance(scenario.travel, type):
        raise InputError(
            f"travel must be ExactTravel() or RandomTravel(), not {scenario.travel!r}."
        )
    if not isinstance(scenario.drivers, Drivers | None):
        raise InputError(f"drivers must be Drivers() or None, not {scenario.drivers!r}.")
    if not isinstance(scenario.stop_cost, StopCost):
        raise InputError(f"stop_cost must be StopCost(usd, litres), not {scenario.stop_cost!r}.")
    if not isinstance(scenario.slowing, Slowing | None):
        raise InputError(f"slowing must be Slowing() or None, not {scenario.slowing!r}.")
    if scenario.slowing and scenario.slowing.by_kmh >= scenario.speed_kmh:
        raise InputError(
            f"slowing.by_kmh is {scenario.slowing.by_kmh:g}, and must be below speed_kmh, which is "
            f"{scenario.speed_kmh:g}."
        )
    if not isinstance(scenario.equipment, Equipment):
        raise InputError(f"equipment must be Equipment(share), not {scenario.equipment!r}.")
    if not scenario.trucks:
        raise InputError("The scenario has no trucks.")


def _check_fleet_prices(scenario: "Scenario") -> None:
    key, prices = "waiting.fleet_usd_per_hour", scenario.fleet_usd_per_hour
    if not isinstance(prices, Mapping):
        raise InputError(
            f"{key} must map fleets to prices, as in {{'f1': 30, 'f2': 15}}, not {prices!r}."
        )
    fleets = {truck.fleet for truck in scenario.trucks} if prices else set()
    for fleet, usd in prices.items():
        check_number(f"{key} of {fleet!r}", usd, high=1e6)
        if fleet not in fleets:
            raise InputError(
                f"{key}: no truck belongs to the fleet {fleet!r}{nearest(fleet, fleets)}."
            )


def _check_trucks(scenario: "Scenario") -> None:
    names, routes = set(), set()
    for truck in scenario.trucks:
        if truck.name in names:
            raise InputError(f"Two trucks are named {truck.name!r}. Give each its own name.")
        names.add(truck.name)
        route = tuple(truck.route)
        if route not in routes and (fault := scenario.network.route_fault(route)):
            raise InputError(f"Truck {truck.name!r}: {fault}.")
        routes.add(route)
