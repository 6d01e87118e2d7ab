"""Reads off a URDF what it does not state, for `init` to write and for `check` to compare."""
