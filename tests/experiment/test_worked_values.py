"""Each key of the model, from the command line to a figure that was worked out by hand.

Two trucks come to the hub H six minutes apart, after 80 km. They can share the 200 km to B. With the
defaults that earns $10.50 and costs $2, and saves 10% of one truck's fuel over 200 of their 560 km.
"""

import pytest
from support import result_of

PROFIT = "profit_total_usd"
CASES = [
    ("", PROFIT, 8.5),
    ("", "fuel_saving_pct", 100 * 20 / 560),
    ("", "fuel_saved_litres", 7),
    ("", "co2_saved_kg", 18.76),
    ("", "waited_mean_s", 180),
    ("fuel.litres_per_100km=30", "fuel_saved_litres", 6),
    ("fuel.litres_per_100km=30 fuel.co2_kg_per_litre=2.5", "co2_saved_kg", 15),
    ("reward.usd_per_100km=3", PROFIT, 4),
    ("reward.fuel_saving_pct=4", "fuel_saved_km", 8),
    ("reward.fuel_saving_pct=4", PROFIT, 8.5),
    ("reward=leader_saves", PROFIT, 10.5 * 1.4 - 2),
    ("reward=leader_saves reward.leader_fraction=0.25", "fuel_saved_km", 25),
    ("reward=leader_saves", "follower_km", 200),
    ("waiting.usd_per_hour=50", PROFIT, 5.5),
    ("waiting.usd_per_hour=106", PROFIT, 0),
    ("waiting.fleet_usd_per_hour={f:30}", PROFIT, 7.5),
    ("waiting=quadratic", PROFIT, 10.5 - 2 * 0.6),
    ("waiting=quadratic waiting.reference_min=3", PROFIT, 10.5 - 2 * 2),
    ("waiting.budget_min=6", PROFIT, 8.5),
    ("waiting.budget_min=5.99", PROFIT, 0),
    # The first is due 60 minutes less the trigger time after its start, when the second must be known.
    ("coordination.trigger_min=54", PROFIT, 8.5),
    ("coordination.trigger_min=55", PROFIT, 0),
    ("speed_kmh=400", PROFIT, 8.5),
    ("speed_kmh=480", PROFIT, 0),
    ("coordination.origin_notice_min=11", PROFIT, 280 * 0.0525 - 2),
    ("coordination.max_platoon_size=1", PROFIT, 0),
    ("batch.max_trucks=1", PROFIT, 0),
    ("batch.max_platoons=3", PROFIT, 8.5),
    ("batch.max_platoons=2", PROFIT, 0),
    ("travel=random travel.spread_pct=0 travel.margin_min=14", PROFIT, 8.5),
    ("travel=random travel.spread_pct=0 travel.margin_min=15", PROFIT, 0),
    ("strategy=timetable strategy.period_min=8", PROFIT, -10 / 3),  # They leave at 64 and 72.
    ("strategy=timetable strategy.period_min=14", PROFIT, 10.5 - 14 / 3),  # Both leave at 70.
    ("strategy=bai", PROFIT, 8.5),
]


@pytest.mark.parametrize(("settings", "figure", "value"), CASES)
def test_a_key_gives_its_worked_value(settings, figure, value, tmp_path):
    (tmp_path / "roads.csv").write_text("from,to,length_km\nA,H,80\nH,B,200\n")
    (tmp_path / "trips.csv").write_text(
        "truck,fleet,origin,destination,start_min\na,f,A,B,0\nb,f,A,B,6\n"
    )
    files = f"network.path='{tmp_path}/roads.csv'", f"demand.path='{tmp_path}/trips.csv'"
    settings = settings.replace("waiting.fleet", "++waiting.fleet").split()
    result = result_of("network=file", "demand=trips", "solver=fast", *files, *settings)
    assert result.summary[figure] == pytest.approx(value)
