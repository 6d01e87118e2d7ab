"""Emulators speak a device's wire protocol on loopback or a pseudo-terminal, in front of a backing port."""
