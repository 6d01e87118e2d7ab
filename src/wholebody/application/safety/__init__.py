"""What can stop the robot: the health checks on samples, and the supervisors that approve each command and brake.

It may use the domain, `tick` and `ports`.
"""
