"""`calibrate` identifies the payload and the force sensor's bias.

It may use the domain and the shared files of `missions`, but no other mission.
"""
