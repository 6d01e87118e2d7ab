"""Shows a run in the browser, with viser, on loopback only.

It may use `system`, `files`, `recording` and `report`.
"""
