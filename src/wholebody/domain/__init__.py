"""Pure computation: arrays in, values out. No I/O, clock, thread or log.

Each folder may import only those before it: core, robot, sensing, world, paths, limits, laws, planning, resolvers.
"""
