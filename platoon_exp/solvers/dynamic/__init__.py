"""Dynamic programs and searches that prove the optimum without an external solver."""
