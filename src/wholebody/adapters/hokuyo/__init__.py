"""Hokuyo laser scanners on Ethernet, through SCIP 2."""
