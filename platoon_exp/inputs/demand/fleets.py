"""How generated trucks are divided among fleets. Each function gives the fleets' shares."""

import math
from collections.abc import Sequence

from platoon_exp.model.errors import InputError, check_number, check_whole

PAPER_SHARES = (0.4, 0.3, 0.2, 0.1)
_MAX_FLEETS = 100_000


def given_shares(shares: Sequence[float]) -> list[float]:
    """Fleets of the sizes that you give.

    Parameters
    ----------
    shares : sequence of float
        Each fleet's fraction of the trucks. Each must be above 0, and they must sum to 1.

    Returns
    -------
    list of float
        The checked shares, for the argument `shares` of `uniform_trucks` or `od_trucks`.
    """
    if isinstance(shares, str) or not isinstance(shares, Sequence):
        raise InputError(f"fleets.shares must be a list such as [0.6,0.4], not {shares!r}.")
    for share in shares:
        check_number("Each of fleets.shares", share, high=1, above=True)
    if not math.isclose(sum(shares), 1, abs_tol=1e-6):
        raise InputError(f"fleets.shares must sum to 1, and {list(shares)} sum to {sum(shares):g}.")
    return list(shares)


def equal_shares(count: int) -> list[float]:
    """Fleets that are all of the same size.

    Parameters
    ----------
    count : int
        The number of fleets.

    Returns
    -------
    list of float
        Each fleet's fraction of the trucks, for `shares` in `uniform_trucks` or `od_trucks`.
    """
    check_whole("fleets.count", count, 1, _MAX_FLEETS)
    return [1 / count] * count


def long_tail_shares(count: int) -> list[float]:
    """A few large fleets and many small ones: the k-th is 1/k the size of the first.

    Parameters
    ----------
    count : int
        The number of fleets.

    Returns
    -------
    list of float
        Each fleet's fraction of the trucks, the largest first, for `shares` in `uniform_trucks` or
        `od_trucks`. Three fleets get 6/11, 3/11 and 2/11.
    """
    check_whole("fleets.count", count, 1, _MAX_FLEETS)
    total = sum(1 / k for k in range(1, count + 1))
    return [1 / k / total for k in range(1, count + 1)]


def fleet_sizes(shares: Sequence[float], n_trucks: int) -> list[int]:
    """Each fleet's number of trucks, rounded by largest remainder. A tie goes to the earlier fleet."""
    total = sum(shares)
    exact = [round(share / total * n_trucks, 9) for share in shares]
    sizes = [int(size) for size in exact]
    by_remainder = sorted(range(len(sizes)), key=lambda k: round(sizes[k] - exact[k], 9))
    for k in by_remainder[: n_trucks - sum(sizes)]:
        sizes[k] += 1
    return sizes
