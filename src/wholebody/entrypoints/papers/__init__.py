"""The papers' experiments, which `reproduce` runs: one file per paper.

It may use `wiring`.
"""
