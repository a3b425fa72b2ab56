"""A shift of random jobs, driven in the simulator."""
