"""Trajectories by the Euler-Maruyama scheme."""
