"""The code that made the runs in ../notebook."""

from dataclasses import dataclass

import platoon_exp as px


@dataclass
class AtLeast:
    size: int

    def decide(self, batch, solver):
        return [platoon for platoon in solver.sysmax(batch) if len(platoon) >= self.size]


network = px.load_network("inputs/line")


def drawn(seed):
    return px.Scenario(network, px.uniform_trucks(network, 12, seed=seed, window_min=20))


px.run_many(drawn, [px.Single(), AtLeast(2)], seeds=[0, 1], folder="runs/notebook/many")
week = px.Scenario(network, px.load_trucks(network, "inputs/week.csv"), drivers=px.Drivers())
for name, strategy in {"single": px.Single(), "pareto": px.Pareto()}.items():
    result = px.run(week, strategy, px.FastSolver())
    px.save_result(result, f"runs/notebook/week/{name}", name="week")
