"""Reinforcement learning: trucks decide at hubs whether to leave or to wait.

`rounds.py` says when a truck is asked, and `observation.py` what it sees then. The answer comes from a
learner through `env.py` and `episode.py`, or from a trained policy through `policy.py`. Only `env.py`
needs PettingZoo.
"""
