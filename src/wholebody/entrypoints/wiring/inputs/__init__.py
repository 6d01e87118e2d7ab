"""Files and options to a `Setup`, from `request.py`.

It may use `names`, `fitting` and `setup`.
"""
