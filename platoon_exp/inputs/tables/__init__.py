"""Reading tables: CSV and xlsx, their columns, numbers and times."""
