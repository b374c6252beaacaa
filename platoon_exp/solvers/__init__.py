"""From one hub's batch of trucks to its best platoons.

Start with `plain.py`, which has the paper's three integer programs as the paper writes them. The rest
reaches the same optimum sooner: `components.py` splits a batch, `milp/` gives a smaller program to an
external solver, and `dynamic/` needs no external solver.
"""
