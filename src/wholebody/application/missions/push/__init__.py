"""`push` pushes an object to a goal by touch.

It may use the domain and the shared files of `missions`, but no other mission.
"""
