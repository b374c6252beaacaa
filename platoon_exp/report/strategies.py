"""What the pages and figures know about each built-in strategy. A new one needs a row here."""

from typing import NamedTuple

BASELINE = "single"
"""The strategy over which gains are measured."""
PAPERS_PROPOSAL = "pareto"
"""The strategy that the paper proposes. Headlines lead with it, and hubs are chosen for it by default."""


class Description(NamedTuple):
    meaning: str
    """A sentence or two for a reader who has not seen the docs."""
    colour: str
    marker: str
    knows_the_future: bool = False
    """Whether it knows every trip in advance. If so, a caveat goes with any lead that it has."""
    setting_to_tune: str | None = None
    """A setting on which its profit depends so much that one value is no fair trial."""


# The colours are Okabe and Ito's, with a grey and Paul Tol's olive and wine: colour-blind readers
# can tell them apart.
BUILT_IN = {
    "single": Description("Trucks wait only for others of their own fleet.", "#7f7f7f", "s"),
    "pareto": Description(
        "Fleets share platoons, but each decision of a hub gives every fleet at least what platoons of "
        "its own trucks would earn.",
        "#0072b2",
        "o",
    ),
    "sysmax": Description(
        "Fleets share platoons, and each hub seeks the highest total profit, even if a fleet loses by it.",
        "#e69f00",
        "^",
    ),
    "rolling": Description(
        "As pareto, but a hub keeps revising each platoon until one of its trucks is about to arrive. "
        "A fleet may lose in one decision what it has gained in earlier ones.",
        "#009e73",
        "D",
    ),
    "lookahead": Description(
        "As rolling, but a hub also considers the roads that trucks share further ahead.",
        "#cc79a7",
        "v",
    ),
    "timetable": Description(
        "Platoons leave each hub at fixed times, with whichever trucks are there.",
        "#999933",
        "<",
        setting_to_tune="strategy.period_min",
    ),
    "bai": Description(
        "Each truck plans its own waits, using the plans that the other trucks publish.",
        "#56b4e9",
        ">",
    ),
    "nearby": Description(
        "Nobody coordinates: a truck slows for one that is just behind it, without knowing that "
        "truck's route.",
        "#882255",
        "p",
        setting_to_tune="strategy.gap_s",
    ),
    "live": Description(
        "One central service plans for all trucks under way, and seeks the highest total profit, even "
        "if a fleet loses by it.",
        "#d55e00",
        "X",
    ),
    "global": Description(
        "One planner knows every trip in advance, and seeks the highest total profit.",
        "#000000",
        "*",
        knows_the_future=True,
    ),
}
_USERS = Description("A strategy that was written for this study.", colour="", marker="P")


def description_of(strategy: str) -> Description:
    """Users' strategies share one description. It has no colour, since each gets its own."""
    return BUILT_IN.get(strategy, _USERS)
