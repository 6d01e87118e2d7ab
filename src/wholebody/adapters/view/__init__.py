"""Shows a run in the browser, with viser, on loopback only."""
