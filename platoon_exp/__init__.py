"""Real-time coordination of truck platoons across competing fleets.

The names below are the public API, which docs/reference/api.md describes. All else may change.
Each is loaded on first use, so that a command does not wait for libraries that it never needs.
"""

from importlib import import_module
from typing import Any

# The module of each public name. __init__.pyi has the same list for editors and type checkers, and a
# test keeps the two equal.
_MODULES = {
    "Bai": "platoon_exp.strategies.bai",
    "BaseCoordinator": "platoon_exp.simulation.contract",
    "BaseHubStrategy": "platoon_exp.simulation.contract",
    "BasePlanner": "platoon_exp.simulation.contract",
    "BasePolicy": "platoon_exp.learning.policy",
    "Batch": "platoon_exp.model.batch",
    "BatchLimits": "platoon_exp.model.parameters",
    "CbcSolver": "platoon_exp.solvers.milp.reduced",
    "Control": "platoon_exp.simulation.control",
    "Coordination": "platoon_exp.model.parameters",
    "Coordinator": "platoon_exp.simulation.adapter",
    "Departure": "platoon_exp.model.schedule",
    "Drivers": "platoon_exp.model.drivers",
    "Equipment": "platoon_exp.model.equipment",
    "ExactTravel": "platoon_exp.model.travel",
    "FastSolver": "platoon_exp.solvers.dynamic.fast",
    "Fuel": "platoon_exp.model.parameters",
    "Global": "platoon_exp.strategies.global_plan",
    "HubEnv": "platoon_exp.learning.env",
    "InputError": "platoon_exp.model.errors",
    "LeaderSavesReward": "platoon_exp.model.prices",
    "LinearWaiting": "platoon_exp.model.prices",
    "Live": "platoon_exp.strategies.live",
    "Lookahead": "platoon_exp.strategies.rolling",
    "Nearby": "platoon_exp.strategies.nearby",
    "Network": "platoon_exp.model.network",
    "Node": "platoon_exp.model.network",
    "Pareto": "platoon_exp.strategies.paper",
    "Placement": "platoon_exp.studies.placement",
    "PlainCbcSolver": "platoon_exp.solvers.plain",
    "Planner": "platoon_exp.simulation.adapter",
    "ProportionalReward": "platoon_exp.model.prices",
    "PyomoSolver": "platoon_exp.solvers.milp.reduced",
    "QuadraticWaiting": "platoon_exp.model.prices",
    "RandomTravel": "platoon_exp.model.travel",
    "Result": "platoon_exp.results.tables",
    "Reward": "platoon_exp.model.prices",
    "Road": "platoon_exp.model.network",
    "Rolling": "platoon_exp.strategies.rolling",
    "Scenario": "platoon_exp.model.scenario",
    "Simulation": "platoon_exp.api",
    "Single": "platoon_exp.strategies.paper",
    "Slowdown": "platoon_exp.model.schedule",
    "Slowing": "platoon_exp.model.slowing",
    "Solver": "platoon_exp.solvers.base",
    "Stop": "platoon_exp.model.trip",
    "StopCost": "platoon_exp.model.parameters",
    "Strategy": "platoon_exp.simulation.adapter",
    "SysMax": "platoon_exp.strategies.paper",
    "Timetable": "platoon_exp.strategies.timetable",
    "Trip": "platoon_exp.model.trip",
    "Truck": "platoon_exp.model.truck",
    "WaitingCost": "platoon_exp.model.prices",
    "check": "platoon_exp.results.checker",
    "compare": "platoon_exp.notebook",
    "equal_shares": "platoon_exp.inputs.demand.fleets",
    "figure": "platoon_exp.notebook",
    "given_shares": "platoon_exp.inputs.demand.fleets",
    "load_network": "platoon_exp.inputs.networks.load",
    "load_result": "platoon_exp.results.folder",
    "load_runs": "platoon_exp.notebook",
    "load_trucks": "platoon_exp.inputs.demand.trips",
    "long_tail_shares": "platoon_exp.inputs.demand.fleets",
    "od_trucks": "platoon_exp.inputs.demand.od",
    "place_hubs": "platoon_exp.studies.placement",
    "realistic": "platoon_exp.model.assumptions",
    "run": "platoon_exp.api",
    "run_many": "platoon_exp.notebook",
    "save_result": "platoon_exp.results.folder",
    "study_partners": "platoon_exp.studies.partners",
    "sweden": "platoon_exp.inputs.networks.load",
    "uniform_trucks": "platoon_exp.inputs.demand.uniform",
    "write_report": "platoon_exp.notebook",
}
__all__ = sorted(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'platoon_exp' has no attribute {name!r}")
    globals()[name] = value = getattr(import_module(_MODULES[name]), name)
    return value


def __dir__() -> list[str]:
    return [*globals(), *__all__]
