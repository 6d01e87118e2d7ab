"""Suárez Zapico, Petillot and Erden: brushing a pipe while an operator drives the base."""

from wholebody.entrypoints.papers.plots import force_traces
from wholebody.entrypoints.papers.study import Comparison, Plot, Recipe, Row, Study

_PLAIN_SQUARING = ("brush.contact.learn=false", "brush.contact.depth=0", "brush.contact.rest_gain=0")
_PIPE = (Recipe("brush", "pipe", "base-led", _PLAIN_SQUARING), Recipe("brush", "pipe"))

STUDY = Study(
    "Suárez Zapico, Petillot and Erden",
    "Semi-autonomous surface-tracking tasks using omnidirectional mobile manipulators",
    [
        Comparison(
            "Brushing a pipe at 25 N",
            "The paper gives no accuracy: its force plot is noisy, with spikes. Our default also learns the "
            "surface's curvature, and takes friction out of the moment.",
            [
                Row("Force error, RMS", "force_error_rms_n", None, *_PIPE),
                Row("Peak force", "force_peak_n", None, *_PIPE),
                Row("Least force", "force_least_n", None, *_PIPE),
                Row("Tilt, RMS", "tilt_rms_rad", None, *_PIPE),
            ],
        ),
        Plot(_PIPE, force_traces("Contact force", "Steered by hand, then a raster, then by hand again.")),
    ],
)
