"""Readers of the files that users write. All decode text through `text.py`, and tables through `tables.py`.

It may use `system` and the presets.
"""
