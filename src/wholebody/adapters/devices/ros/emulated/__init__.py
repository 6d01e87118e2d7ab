"""The robot's side of each port, behind an emulated rosbridge on loopback.

A rehearsal never uses DDS, whatever the rig says, so it can neither find a real robot nor be found by one.
"""
