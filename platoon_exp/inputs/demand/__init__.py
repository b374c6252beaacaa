"""Trucks: drawn, or read from a file."""
