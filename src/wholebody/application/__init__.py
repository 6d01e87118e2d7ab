"""Ports, the control loop, the supervisor and the missions."""
