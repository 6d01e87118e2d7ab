"""The composition root: names to code (`names/`), files to a setup (`inputs/`, `fitting/`), a setup to a run (the
modules here), and a script's missions in one run (`jobs/`).

It may use the three inner layers.
"""
