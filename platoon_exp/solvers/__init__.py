"""Set partitioning: the Pyomo models, the programs that solve them, and exact shortcuts."""
