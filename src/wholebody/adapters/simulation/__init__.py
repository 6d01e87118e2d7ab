"""Simulated robots: virtual devices in front of a plant, which is exact (`ideal`) or MuJoCo (`sim`).

It imports no device adapter. Each folder may import only those before it: virtual, exact, physics, props.
"""
