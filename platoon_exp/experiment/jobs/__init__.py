"""Running the jobs of a sweep: their folders, signals and outcomes."""
