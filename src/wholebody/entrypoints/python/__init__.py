"""The Python interface. `public.py` lists what `wholebody` exports.

It may use `wiring`.
"""
