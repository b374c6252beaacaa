"""Statistics, figures and pages, made from saved runs."""
