"""Small groups of a scenario's settings, each with the keys of one section of the config."""

from dataclasses import dataclass

from platoon_exp.model.errors import check_number, check_whole


@dataclass(frozen=True)
class BatchLimits:
    """How many trucks a hub decides on at one time. The defaults are the paper's.

    Parameters
    ----------
    max_trucks : int or None
        The most trucks in a batch. None is no limit.
    max_platoons : int or None
        The most feasible platoons in a batch, lone trucks included. None is no limit.
    """

    max_trucks: int | None = 25
    max_platoons: int | None = 6000

    def __post_init__(self) -> None:
        if self.max_trucks is not None:
            check_whole("batch.max_trucks", self.max_trucks, 1)
        if self.max_platoons is not None:
            check_whole("batch.max_platoons", self.max_platoons, 1)


@dataclass(frozen=True)
class Coordination:
    """The rules that every hub follows. The defaults are the paper's.

    Parameters
    ----------
    trigger_min : float
        Under a hub strategy, a hub decides on a truck at the latest this long before its arrival.
    origin_notice_min : float, optional
        Trips become known this long before they start, and a truck whose origin is a hub may wait
        there. By default a trip becomes known as it starts, and leaves its origin on time.
    max_platoon_size : int, optional
        The most trucks in a platoon.
    """

    trigger_min: float = 5
    origin_notice_min: float | None = None
    max_platoon_size: int | None = None

    def __post_init__(self) -> None:
        check_number("coordination.trigger_min", self.trigger_min)
        if self.origin_notice_min is not None:
            check_number("coordination.origin_notice_min", self.origin_notice_min)
        if self.max_platoon_size is not None:
            check_whole("coordination.max_platoon_size", self.max_platoon_size, 1)


@dataclass(frozen=True)
class Fuel:
    """The factors that turn saved fuel into litres and CO2. They change no decision.

    Parameters
    ----------
    litres_per_100km : float
        The diesel that a lone truck burns.
    co2_kg_per_litre : float
    """

    litres_per_100km: float = 35
    co2_kg_per_litre: float = 2.68

    def __post_init__(self) -> None:
        check_number("fuel.litres_per_100km", self.litres_per_100km, high=1000)
        check_number("fuel.co2_kg_per_litre", self.co2_kg_per_litre, high=1000)


@dataclass(frozen=True)
class StopCost:
    """What it takes to leave the road for a wait at a hub, and to get back up to speed.

    A truck that is standing already, at its origin or after its driver's break, has no such cost.

    Parameters
    ----------
    usd : float
        Paid once for each wait, on top of the waiting cost. It should include the price of the `litres`.
    litres : float
        The diesel that a stop burns. It comes off the diesel and CO2 saved, and changes no decision.
    """

    usd: float = 0
    litres: float = 0

    def __post_init__(self) -> None:
        check_number("stops.usd", self.usd, high=1e6)
        check_number("stops.litres", self.litres, high=1000)
