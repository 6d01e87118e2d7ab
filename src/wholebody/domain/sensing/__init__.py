"""From the devices' samples to a `State`: the base estimate, the wrench pipeline, calibration and obstacle memory.

It may use `core` and `robot`.
"""
