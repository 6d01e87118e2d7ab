"""Shows a run in the browser, with viser, on loopback only, or writes it for Foxglove.

It may use `system`, `files`, `recording` and `report`.
"""
