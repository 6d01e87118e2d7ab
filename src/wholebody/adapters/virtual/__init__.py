"""Devices in front of a plant in memory: the fakes, and the simulator's ports."""
