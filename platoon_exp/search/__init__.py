"""Planning many trips together, for `global` and `live`: prices on a grid of time slots, and local search."""
