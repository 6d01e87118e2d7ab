"""Control laws in task space: which twist the tool should have. `Task` carries the answer to a resolver.

It may use `limits` and all that `limits` may.
"""
