"""Each mission's own plots: a module with the mission's name and a function `panels(run)`.

It may use the rest of `report`, and that mission's metrics.
"""
