"""Real-time coordination of truck platoons across competing fleets.

The names below are the public API, which docs/api.md describes. All else may change.
"""

from platoon_exp.api import run
from platoon_exp.coordination.rolling import Lookahead, Rolling
from platoon_exp.coordination.strategies import Pareto, Single, Strategy, SysMax
from platoon_exp.inputs.demand.fleets import equal_shares, given_shares, long_tail_shares
from platoon_exp.inputs.demand.od import od_trucks
from platoon_exp.inputs.demand.trips import load_trucks
from platoon_exp.inputs.demand.uniform import uniform_trucks
from platoon_exp.inputs.networks.load import load_network, sweden
from platoon_exp.model.batch import Batch
from platoon_exp.model.economics import (
    LeaderSavesReward,
    LinearWaiting,
    ProportionalReward,
    QuadraticWaiting,
    Reward,
    WaitingCost,
)
from platoon_exp.model.errors import InputError
from platoon_exp.model.network import Network, Road
from platoon_exp.model.scenario import BatchLimits, Coordination, Fuel, Scenario, Truck
from platoon_exp.model.travel import ExactTravel, RandomTravel
from platoon_exp.planning.planner import Global
from platoon_exp.results.checker import check
from platoon_exp.results.folder import load_result, save_result
from platoon_exp.results.tables import Result
from platoon_exp.solvers.base import Solver
from platoon_exp.solvers.fast import FastSolver
from platoon_exp.solvers.plain import PlainCbcSolver
from platoon_exp.solvers.reduced import CbcSolver, PyomoSolver

__all__ = [
    "Batch",
    "BatchLimits",
    "CbcSolver",
    "Coordination",
    "ExactTravel",
    "FastSolver",
    "Fuel",
    "Global",
    "InputError",
    "LeaderSavesReward",
    "LinearWaiting",
    "Lookahead",
    "Network",
    "Pareto",
    "PlainCbcSolver",
    "ProportionalReward",
    "PyomoSolver",
    "QuadraticWaiting",
    "RandomTravel",
    "Result",
    "Reward",
    "Road",
    "Rolling",
    "Scenario",
    "Single",
    "Solver",
    "Strategy",
    "SysMax",
    "Truck",
    "WaitingCost",
    "check",
    "equal_shares",
    "given_shares",
    "load_network",
    "load_result",
    "load_trucks",
    "long_tail_shares",
    "od_trucks",
    "run",
    "save_result",
    "sweden",
    "uniform_trucks",
]
