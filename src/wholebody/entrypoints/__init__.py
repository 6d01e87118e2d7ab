"""The command line, the Python interface and the composition root."""
