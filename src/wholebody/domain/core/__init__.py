"""What every other folder builds on: array types, errors, settings, geometry, compiled kernels, the SVD and the QP.

It knows nothing of robots, and imports no other folder.
"""
