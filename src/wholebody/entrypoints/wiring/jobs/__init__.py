"""Runs a script's missions in one session: in its own process in simulated time, and else in another."""
