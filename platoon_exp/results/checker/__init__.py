"""Checks a result against its scenario, by driving each truck again from the tables alone.

It states the model's rules a second time on purpose. From the model it takes only the formulas for
prices and driving times and the draw of the equipped trucks, and nothing from the simulator or the ledger.
So a new rule must be added here too: to `times.py` if it is about time, and to `money.py` for a price.
"""

from platoon_exp.model.scenario import Scenario
from platoon_exp.results.checker.equipment import equipment_faults
from platoon_exp.results.checker.money import money_faults
from platoon_exp.results.checker.routes import Drives, UnreadableTables
from platoon_exp.results.checker.slowing import slowing_faults
from platoon_exp.results.checker.times import time_faults
from platoon_exp.results.tables import Result


def check(scenario: Scenario, result: Result) -> list[str]:
    """Check a result's routes, budgets, breaks, rests, deadlines, slowings, platoons, equipment and money.

    `run` does this for every result. Call it yourself for one that you have loaded or changed.

    Parameters
    ----------
    scenario : Scenario
        The one that the result was made for.
    result : Result

    Returns
    -------
    list of str
        A sentence for each fault. It is empty if there is none.
    """
    try:
        drives = Drives(scenario, result)
    except UnreadableTables as error:
        return list(error.args)
    return [
        *time_faults(scenario, result, drives),
        *(slowing_faults(scenario, result, drives) if drives.has_stretches else ()),
        *money_faults(scenario, result, drives),
        *equipment_faults(scenario, result, drives),
    ]
