"""What can stop the robot: the checks on samples, the watches on motion and contact, the supervisors that approve each
command, and the brakes.

It may use the domain, `tick` and `ports`.
"""
