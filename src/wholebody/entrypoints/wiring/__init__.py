"""The composition root: names to code (`catalog`), files to a setup (`request`),
and a setup to a run (`assembly`, `runner`).

It may use the three inner layers.
"""
