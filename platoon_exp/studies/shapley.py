"""Shapley values: what a player adds to those before it, on average over all orders of the players."""

import random
from collections.abc import Callable, Mapping, Sequence
from itertools import accumulate
from math import comb

import numpy as np
from scipy.special import ndtri, stdtrit

Worth = Callable[[int], float]
"""Of a group, given as a bit mask."""


def exact(worth: Worth, n: int) -> list[float]:
    values = [0.0] * n
    for group in range(2**n - 1):
        weight = 1 / (n * comb(n - 1, group.bit_count()))
        for player in (k for k in range(n) if not group >> k & 1):
            values[player] += weight * (worth(group | 1 << player) - worth(group))
    return values


def drawn_orders(n: int, count: int, seed: int) -> list[list[int]]:
    draw = random.Random(seed)
    return [draw.sample(range(n), n) for _ in range(count)]


def groups_of(order: Sequence[int]) -> list[int]:
    return list(accumulate(1 << player for player in order))


def sampled(
    worths: Mapping[int, float], orders: Sequence[Sequence[int]], sizes: Sequence[float]
) -> tuple[list[float], list[float]]:
    """The values, which sum to the whole group's worth, and half of each one's 95% interval.

    Most of a group's worth follows from its size. So a cubic in the size is fitted to the `worths`,
    its own values are worked out on very many orders, and the drawn `orders` only have to estimate
    the rest.

    That rest is lumpy: a player adds a platoon in some orders and nothing in most. A few orders may
    miss its lumps, and then its mean is off while its variance looks small, so Student's t interval
    alone is too narrow. Each interval is therefore at least as wide as the variance of all players
    together implies. Lumps come with trips, so that variance is shared out by size.
    """
    n, shares = len(sizes), np.array(sizes) / sum(sizes)
    total = np.array([sum(shares[k] for k in range(n) if group >> k & 1) for group in worths])
    fit = np.linalg.lstsq(total[:, None] ** np.arange(1, 4), np.array(list(worths.values())))[0]

    def added(joining: np.ndarray, cumulative: np.ndarray) -> np.ndarray:
        return np.take_along_axis(np.diff(cumulative, prepend=0), joining.argsort(), 1)

    def cubic(joining: np.ndarray) -> np.ndarray:
        return added(joining, np.polyval([*fit[::-1], 0], shares[joining].cumsum(1)))

    many = cubic(np.random.default_rng(0).random((20_000, n)).argsort())
    drawn = np.array(orders)
    real = added(drawn, np.array([[worths[g] for g in groups_of(order)] for order in orders]))
    rest = real - cubic(drawn)
    of_rest, of_cubic = rest.var(0, ddof=1) / len(rest), many.var(0) / len(many)
    by_player = stdtrit(len(rest) - 1, 0.975) * np.sqrt(of_rest + of_cubic)
    pooled = ndtri(0.975) * np.sqrt(shares * of_rest.sum() + of_cubic)
    return (many.mean(0) + rest.mean(0)).tolist(), np.maximum(by_player, pooled).tolist()
