"""Names to code: every mission, resolver, section of settings, device and prop is registered here.

It uses nothing else of `wiring`.
"""
