"""File formats and demand generators."""
