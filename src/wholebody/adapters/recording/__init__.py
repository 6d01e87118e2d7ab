"""Run folders: the MCAP recording, the summary and the CSV export.

It may use `system` and `files`.
"""
