"""The sentences and tables of the report and of the fleets' pages."""
