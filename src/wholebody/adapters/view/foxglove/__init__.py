"""Writes a run again as an MCAP file in Foxglove's standard schemas, which Foxglove and Lichtblick can draw."""
