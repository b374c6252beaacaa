"""The event loop that moves the trucks, and the contract that it offers to strategies."""
