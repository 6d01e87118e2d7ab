"""What the robot is asked to do. Each mission has a folder with its steps, settings and metrics.

It may use the domain, `tick`, `ports` and `safety`. No mission imports another.
"""
