"""The simulated devices that every plant shares, with their delays, noise and injected faults.

It knows a plant only through `plant.py`.
"""
