"""Strategies that know every trip in advance. Each is a Planner."""
