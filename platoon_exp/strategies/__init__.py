"""Every built-in strategy. Each keeps the same contract as a user's: see simulation/contract.py."""
