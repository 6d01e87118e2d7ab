"""What each command does, apart from parsing its options.

It may use the rest of `entrypoints`.
"""
