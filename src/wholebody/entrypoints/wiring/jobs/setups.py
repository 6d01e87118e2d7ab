"""Makes the setup of each mission of a job, from the job's own and the arguments of one call."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from attrs import evolve

from wholebody.domain.core.arrays import Vector
from wholebody.entrypoints.wiring.inputs.path_file import waypoints_for
from wholebody.entrypoints.wiring.inputs.request import Request, read_request
from wholebody.entrypoints.wiring.inputs.sections import SectionDraft
from wholebody.entrypoints.wiring.names.catalog import MISSIONS
from wholebody.entrypoints.wiring.setup import Setup


class JobSetups:
    """Reads the job's files once. A call's arguments override the job's settings, which override the scenario's."""

    def __init__(self, request: Request) -> None:
        self._request, self._reading = request, read_request(request)
        self.setup = self._reading.setup

    def step(self, mission: str, arguments: Mapping[str, Any], q: Vector) -> Setup:
        """Raises `InputError` for what can be refused without the controller. `q` is where the robot is."""
        reading, job, kind = self._reading, self.setup, MISSIONS[mission]
        heading, source = reading.scenario.heading, f"job.{mission}"
        in_scenario = self._request.scenario is not None and heading.mission in (None, mission)
        draft = SectionDraft()
        draft.add({mission: reading.tables.get(mission, {})}, source=source)
        draft.add({mission: arguments}, source=source)
        own, table = draft.checked()[mission], draft.tables[mission]
        resolver = heading.resolver if in_scenario else None
        defaults = {}
        if mission == "brush" and "base" not in table and heading.mission != mission:
            defaults["base"] = "auto"  # A script has no operator, unless it says so.
        if reading.unfitted:
            # Imported on use: the built-in robots need none of it.
            from wholebody.entrypoints.wiring.fitting.missions import fitted_in_job, resolver_for

            defaults |= fitted_in_job(mission, job.robot, q, given=draft.tables)
            resolver = resolver_for({mission: defaults})
        if defaults:
            draft.add({mission: defaults}, source=source)
            own = draft.checked()[mission]
        sections = {**job.sections, mission: own}
        if "operator" in sections and not kind.steerable:
            sections["operator"] = evolve(sections["operator"], steer=False)
        folder = Path() if "path" in arguments else reading.folders.of(mission, own)
        step = evolve(
            job,
            mission=mission,
            resolver=self._request.resolver or resolver or kind.default_resolver,
            sections=sections,
            waypoints=waypoints_for(own, job.robot, folder=folder),
        )
        # The drives were armed for one kind of command.
        return step if step.mode is job.mode else evolve(step, resolver=job.resolver)
