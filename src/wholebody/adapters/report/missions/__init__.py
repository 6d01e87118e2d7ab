"""A mission's own panels: a module named after it, with `panels(run: Run) -> Iterable[Panel]`."""
