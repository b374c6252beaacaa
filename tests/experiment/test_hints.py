"""A mistaken option or key gets a message that says what to type instead."""

import pytest

from platoon_exp.experiment.config.arguments import parsed, quoted
from platoon_exp.experiment.config.hints import option_needed, similar_key


@pytest.mark.parametrize("group", ["slowing", "drivers", "experiment", "hydra/launcher"])
@pytest.mark.parametrize("option", ["true", "False", "null", "5", "-0.5", "1e3", "allowed"])
def test_an_option_reaches_hydra_as_text(group, option):
    assert parsed(quoted(f"{group}={option}")) == option


def test_other_values_keep_their_type():
    assert parsed(quoted("partners=true")) is True
    assert parsed(quoted("slowing={by_kmh:5}")) == {"by_kmh": 5}
    assert quoted("slowing=none,true") == "slowing=none,'true'"


@pytest.mark.parametrize(
    ("key", "options"),
    [
        ("slowing.by_kmh", "slowing=allowed"),
        ("travel.spread_pct", "travel=random"),
        ("demand.time_zone", "demand=trips"),
        ("strategy.effort", "strategy=global or strategy=live"),
    ],
)
def test_a_key_names_the_options_that_have_it(key, options):
    assert option_needed(key) == f" It applies only with {options}."


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("n_truck", "n_trucks"), ("spread_pct", "travel.spread_pct"), ("stops.liters", "litres")],
)
def test_a_mistyped_key_gets_a_guess(typed, meant):
    assert option_needed(typed) == ""
    assert similar_key(typed) == f" (did you mean {meant!r}?)"
