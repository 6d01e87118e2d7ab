"""Run folders: the MCAP recording, the summary and the CSV export."""
