"""What the robot is asked to do. Each mission has a folder, and the files beside them are what they share.

It may use the domain, `tick`, `ports` and `safety`. No mission imports another.
"""
