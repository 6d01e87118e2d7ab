"""Builds the live view of a run."""

from collections.abc import Callable

from attrs import evolve

from wholebody.adapters.simulation.virtual.paced_clock import PacedClock
from wholebody.adapters.view.live import DragOperator, LiveView
from wholebody.adapters.view.stagehand import Stagehand
from wholebody.application.ports import Rig
from wholebody.entrypoints.wiring.setup import Setup


def live_view(setup: Setup, *, interactive: bool) -> tuple[LiveView, Callable[[Rig], Rig]]:
    """The live view, and a function that adapts a rig to it: real-time pacing, and dragging as the operator."""
    title = f"{setup.mission}: {setup.robot.name}"
    view = LiveView(Stagehand(robot=setup.robot, title=title, interactive=interactive, scene=setup.scene))

    def refit(rig: Rig) -> Rig:
        return evolve(
            rig,
            clock=rig.clock if setup.rig else PacedClock(rig.clock),
            operator=DragOperator(view, rig.clock.now) if interactive else rig.operator,
        )

    return view, refit
