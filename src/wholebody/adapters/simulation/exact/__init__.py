"""The plants of `ideal`, which obey their commands exactly.

It may use `virtual`.
"""
