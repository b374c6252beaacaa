"""Which trucks can platoon at all, and how soon their equipment pays for itself."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from random import Random

from platoon_exp.model.errors import InputError, check_number, check_whole
from platoon_exp.model.truck import Truck


@dataclass(frozen=True)
class Equipment:
    """The share of the trucks that are equipped for platooning, and what their payback rests on.

    A truck that is not equipped never waits, slows or platoons, and no strategy sees it.

    Parameters
    ----------
    share : float
        From 0 to 1. This share of the vehicles is drawn at random, to the nearest whole vehicle. It
        must be 1 if the trucks say themselves whether they are `equipped`.
    usd_per_truck : float, optional
        The price of equipping one truck. Without it, no payback time is given.
    km_per_year : float
        How far a truck drives in a year, on trips like those of the scenario.
    max_payback_years : float
        The longest payback time that you accept. Reports judge the equipment by it.
    seed : int
        For one seed, the vehicles that are equipped at a lower share are equipped at a higher one too.
    """

    share: float = 1
    usd_per_truck: float | None = None
    km_per_year: float = 120_000
    _: KW_ONLY
    max_payback_years: float = 3
    seed: int = 0

    def __post_init__(self) -> None:
        check_number("equipment.share", self.share, high=1)
        if self.usd_per_truck is not None:
            check_number("equipment.usd_per_truck", self.usd_per_truck)
        check_number("equipment.km_per_year", self.km_per_year, high=1e7, above=True)
        check_number("equipment.max_payback_years", self.max_payback_years, high=100, above=True)
        check_whole("seed", self.seed)

    @property
    def is_random(self) -> bool:
        """Whether the seed decides which trucks are equipped."""
        return 0 < self.share < 1

    def usd_per_year(self, profit_usd: float, distance_km: float) -> float | None:
        """A year's profit for a truck that earns this much in this distance. None without a distance."""
        return profit_usd / distance_km * self.km_per_year if distance_km else None

    def payback_years(self, usd_per_year: float | None) -> float | None:
        """The price over a year's profit. None without a price, and if the equipment never pays."""
        if self.usd_per_truck is None or usd_per_year is None or usd_per_year <= 0:
            return None
        return self.usd_per_truck / usd_per_year


def equipped_among(trucks: Sequence[Truck], equipment: Equipment) -> list[bool]:
    """For each trip, whether its vehicle is equipped. Raises InputError if that is ambiguous."""
    if any(truck.equipped is not None for truck in trucks):
        return _as_stated(trucks, equipment)
    if equipment.share == 1:
        return [True] * len(trucks)
    # The draw has a stream of its own, and does not depend on the order of the trips.
    vehicles, draw = sorted(set(map(_vehicle, trucks))), Random(f"equipment {equipment.seed}")
    vehicles.sort(key=lambda _: draw.random())
    chosen = set(vehicles[: int(equipment.share * len(vehicles) + 0.5)])
    return [_vehicle(truck) in chosen for truck in trucks]


def _vehicle(truck: Truck) -> tuple[str, str]:
    return str(truck.vehicle or truck.name), str(truck.fleet)


def _as_stated(trucks: Sequence[Truck], equipment: Equipment) -> list[bool]:
    if equipment.share != 1:
        raise InputError(
            f"equipment.share is {equipment.share:g}, but the trips already state which trucks are "
            "equipped. Leave equipment.share out, or ignore that column of the trips file with "
            '"demand.columns={ignore:equipped}".'
        )
    is_equipped = [truck.equipped is None or bool(truck.equipped) for truck in trucks]
    first_trips: dict[tuple[str, str], int] = {}
    for number, truck in enumerate(trucks):
        first = first_trips.setdefault(_vehicle(truck), number)
        if is_equipped[first] != is_equipped[number]:
            raise InputError(
                f"The vehicle {_vehicle(truck)[0]!r} is equipped on only one of its trips "
                f"{trucks[first].name!r} and {truck.name!r}. All trips of a vehicle must agree."
            )
    return is_equipped
