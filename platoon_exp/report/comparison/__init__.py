"""Which runs are averaged or paired, and the statistics on them."""
