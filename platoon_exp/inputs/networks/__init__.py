"""Reading road networks, one module for each format."""
