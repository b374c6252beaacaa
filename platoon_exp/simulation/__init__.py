"""Moves the trucks, and enforces routes, budgets and the size limit."""
