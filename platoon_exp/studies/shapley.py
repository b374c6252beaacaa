"""Shapley values: what a player adds to those before it, on average over all orders of the players."""

import random
from collections.abc import Callable, Mapping, Sequence
from itertools import accumulate
from math import comb

import numpy as np
from scipy.special import ndtri, stdtrit

Worth = Callable[[int], float]
"""What a group earns on its own. The group is a bit mask, in which bit k stands for player k."""


def exact(worth: Worth, n: int) -> list[float]:
    """The value of each of `n` players, from the worths of all 2**n groups."""
    values = [0.0] * n
    for group in range(2**n - 1):
        weight = 1 / (n * comb(n - 1, group.bit_count()))
        for player in (k for k in range(n) if not group >> k & 1):
            values[player] += weight * (worth(group | 1 << player) - worth(group))
    return values


def drawn_orders(n: int, count: int, seed: int) -> list[list[int]]:
    """`count` random orders of `n` players."""
    draw = random.Random(seed)
    return [draw.sample(range(n), n) for _ in range(count)]


def groups_of(order: Sequence[int]) -> list[int]:
    """The groups that form as the players join in this order."""
    return list(accumulate(1 << player for player in order))


def sampled(
    worths: Mapping[int, float], orders: Sequence[Sequence[int]], sizes: Sequence[float]
) -> tuple[list[float], list[float]]:
    """Estimates of the values, which sum to everyone's worth, and half of each one's 95% interval.

    Most of a group's worth follows from its size. So a cubic in the size is fitted to the `worths`,
    and the cubic's Shapley values are worked out on very many orders, which needs no simulation. The
    drawn `orders` only have to estimate the residual: the true worth less the cubic.

    The residual is lumpy: a player adds a platoon in some orders and nothing in most. A few orders may
    miss those platoons, and then the player's mean is off while its variance looks small, so Student's t
    interval alone is too narrow. Each interval is therefore at least as wide as the variance of all players
    together implies. A player with more trips has more such platoons, so that variance is shared out by size.
    """
    n, shares = len(sizes), np.array(sizes) / sum(sizes)
    group_shares = np.array(
        [sum(shares[k] for k in range(n) if group >> k & 1) for group in worths]
    )
    fit = np.linalg.lstsq(
        group_shares[:, None] ** np.arange(1, 4), np.array(list(worths.values()))
    )[0]

    def added(joining: np.ndarray, cumulative: np.ndarray) -> np.ndarray:
        """What each player adds in each order, from the worths of the groups that form."""
        return np.take_along_axis(np.diff(cumulative, prepend=0), joining.argsort(), 1)

    def added_by_cubic(joining: np.ndarray) -> np.ndarray:
        return added(joining, np.polyval([*fit[::-1], 0], shares[joining].cumsum(1)))

    fitted = added_by_cubic(np.random.default_rng(0).random((20_000, n)).argsort())
    drawn = np.array(orders)
    simulated = added(drawn, np.array([[worths[g] for g in groups_of(order)] for order in orders]))
    residual = simulated - added_by_cubic(drawn)
    # The variances of the two means, for each player.
    residual_variance = residual.var(0, ddof=1) / len(residual)
    fitted_variance = fitted.var(0) / len(fitted)
    by_player = stdtrit(len(residual) - 1, 0.975) * np.sqrt(residual_variance + fitted_variance)
    pooled = ndtri(0.975) * np.sqrt(shares * residual_variance.sum() + fitted_variance)
    return (fitted.mean(0) + residual.mean(0)).tolist(), np.maximum(by_player, pooled).tolist()
