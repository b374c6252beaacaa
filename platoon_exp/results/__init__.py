"""What is derived from a schedule: tables, metrics, the checker, and run folders."""
