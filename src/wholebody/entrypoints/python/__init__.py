"""The Python interface. `wholebody/__init__.py` lists what is exported.

It may use `wiring`. Importing any of it has a first compilation announced on standard error.
"""

import sys

from wholebody.domain.core.compiling import herald

if herald.listener is None:
    herald.listener = lambda notice: print(f"wholebody: {notice}", file=sys.stderr)
