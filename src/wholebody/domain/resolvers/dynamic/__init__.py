"""Torque control after White et al.: the `dynamic` resolver and its parts, some of which the torque supervisor shares.

It may use what `resolvers` may.
"""
