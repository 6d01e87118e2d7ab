"""The command line: `app.py` declares the commands, and `commands/` carries them out.

It may use the rest of `entrypoints`, and imports it inside each command so that `--help` is instant.
"""

from wholebody.entrypoints.cli.app import main

__all__ = ["main"]
