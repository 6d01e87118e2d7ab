"""The planner and `reach`, on public problems and in random rooms. docs/reach.md says how to run each."""
