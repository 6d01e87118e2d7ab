"""The operating system: child processes, shared memory, the wall clock, the terminal and optional libraries.

It imports no other adapter.
"""
