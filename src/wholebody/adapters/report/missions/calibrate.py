"""How well the payload that was found explains each pose."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from wholebody.adapters.recording.run import Run
from wholebody.adapters.report.figure import BLUE, RED, draw
from wholebody.adapters.report.page import Panel

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def panels(run: Run) -> Iterator[Panel]:
    if not (residuals := (run.summary or {}).get("metrics", {}).get("pose_residuals_n")):
        return
    poses, limit = range(1, len(residuals) + 1), run.header["settings"]["calibrate"]["max_error"]

    def paint(axes: "Axes") -> None:
        axes.bar(poses, residuals, color=BLUE)
        axes.axhline(limit, color=RED, linestyle="--", linewidth=0.9, label="limit on their RMS")
        axes.set(xlabel="pose", ylabel="residual [N]", xticks=poses)

    caption = (
        "The force that payload and bias leave unexplained. One tall bar is a touch or a taut cable in that "
        "pose. The wrench further down is what a mission would have felt without this calibration."
    )
    yield draw("Residual in each pose", paint, caption=caption)
