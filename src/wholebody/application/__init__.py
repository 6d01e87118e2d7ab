"""The control loop, its safety checks and the missions. It reaches devices only through `ports.py`.

It may use the domain. Each part may import only those before it: tick, ports, safety, missions, loop.
"""
