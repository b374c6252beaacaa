"""What a truck's trip so far is worth at best, as a step function of its delay.

The function is a row of level *pieces*, in order of delay. The first starts at a delay of 0, each ends
where the next starts, and the last ends at the largest delay that the truck can have: its *reach*.
"""

import numpy as np

from platoon_exp.solvers.compiling import Array, inlined

PIECE = np.dtype([("from_ms", "i8"), ("usd", "f8"), ("way", "i8")], align=True)
"""`way` is the row in `Work.ways` of the choices that give this value."""


@inlined
def append(pieces: Array, count: int, from_ms: int, usd: float, way: int) -> int:
    """Let a piece start at `from_ms`, in place of any that start there or later. Returns the new count."""
    while count and pieces[count - 1]["from_ms"] >= from_ms:
        count -= 1
    if count and pieces[count - 1]["way"] == way and pieces[count - 1]["usd"] == usd:
        return count
    pieces[count]["from_ms"], pieces[count]["usd"], pieces[count]["way"] = from_ms, usd, way
    return count + 1


@inlined
def after_stopping(pieces: Array, reach_ms: int, limit_ms: int, fee_usd: float, new: Array) -> int:
    """The truck may stop: every delay is worth at least the best smaller one, less the fee.

    The `pieces` end at `reach_ms`, and the `new` ones at `limit_ms`. Returns the number of those.
    """
    count, top = 0, pieces[0]
    for piece in pieces:
        if piece["usd"] > top["usd"]:
            top = piece
        if piece["usd"] >= top["usd"] - fee_usd:
            count = append(new, count, piece["from_ms"], piece["usd"], piece["way"])
        else:
            count = append(new, count, piece["from_ms"], top["usd"] - fee_usd, top["way"])
    if reach_ms < limit_ms:
        count = append(new, count, reach_ms + 1, top["usd"] - fee_usd, top["way"])
    return count


@inlined
def slowed_ms(delay_ms: int, most_lost_ms: int, until_ms: int) -> int:
    """The largest delay after a stretch, where slowing may take it up to `until_ms`."""
    return max(delay_ms, min(delay_ms + most_lost_ms, until_ms))


@inlined
def after_slowing(
    pieces: Array, reach_ms: int, most_lost_ms: int, until_ms: int, new: Array
) -> int:
    """The truck may slow: each piece ends later, and where pieces then overlap the best stays.

    The `pieces` end at `reach_ms`. Returns the number of `new` ones.
    """
    count, covered_ms = 0, -1
    for k in range(len(pieces)):
        piece = pieces[k]
        end_ms = pieces[k + 1]["from_ms"] - 1 if k + 1 < len(pieces) else reach_ms
        # The piece starts where the others end, or displaces those that are no better.
        from_ms, worse = covered_ms + 1, count
        while worse and from_ms > piece["from_ms"] and new[worse - 1]["usd"] <= piece["usd"]:
            worse -= 1
            from_ms = max(new[worse]["from_ms"], piece["from_ms"])
        covered_ms = slowed_ms(end_ms, most_lost_ms, until_ms)
        if from_ms <= covered_ms:
            count = append(new, count, from_ms, piece["usd"], piece["way"])
    return count
