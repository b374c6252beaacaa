"""Real-time strategies. Each is a Coordinator, which tells the simulator who leaves when."""
