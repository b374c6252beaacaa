"""What was run, for a reader who has not seen the docs."""

from platoon_exp.report.comparison.groups import Comparison, Group

_MEANINGS = {
    "single": "Trucks wait only for others of their own fleet.",
    "pareto": "Fleets share platoons, but a hub makes no decision by which a fleet loses.",
    "sysmax": "Fleets share platoons for the highest total at each hub, whoever loses.",
    "rolling": "As pareto, but a hub plans again until a truck is due.",
    "lookahead": "As rolling, and a hub also counts the roads further ahead.",
    "timetable": "Platoons leave at fixed times, with whoever is there.",
    "bai": "Each truck plans its own waits, from the others' published plans.",
    "live": "One service plans all trucks under way for the highest total, whoever loses.",
    "global": "One plan for the highest total, with every trip known in advance.",
}


def meaning(group: Group) -> str:
    return _MEANINGS.get(group.settings["strategy"], "A strategy of the author's own.")


def what_was_run(comparison: Comparison) -> str:
    def either(numbers: set[int]) -> str:
        low, high = min(numbers), max(numbers)
        return f"{low:,}" + f" {'or' if len(numbers) == 2 else 'to'} {high:,}" * (low < high)

    runs = comparison.runs
    fleets = either({len(run.summary["fleets"]) for run in runs})
    on_sweden = all(run.settings["network"] == "sweden" for run in runs)
    draws = either({len(group.rows) for group in comparison.groups})
    luck = f" Each figure is the mean of {draws} random draws, ± its 95% interval."
    if draws == "1":
        luck = " Each figure is from one random draw, so small differences may be chance."
    travel = ""
    if all(run.settings["travel"] == "exact" for run in runs):
        unevenly = (
            ", and may cost one strategy more than another" * comparison.has_unlike_strategies
        )
        travel = f" Driving times are exact: delays would break up some platoons{unevenly}."
    return (
        f"Simulated: {either({run.summary['n_trucks'] for run in runs})} trips of {fleets} "
        f"fleet{'s' * (fleets != '1')}{' on the main roads of Sweden' * on_sweden}."
        + travel
        + luck * any(run.record["seeded"] for run in runs)
    )
