"""One seeded mission of the soak, judged by where the robot truly went. Each raises if a rule is broken."""

import numpy as np

from tests.support.legality import assert_legal_commands
from wholebody.adapters.files.robot.robot_file import builtin_robots, read_robot
from wholebody.adapters.simulation.virtual.faults import KINDS
from wholebody.application.loop.control_loop import ControlLoop
from wholebody.entrypoints.wiring.assembly import Assembly
from wholebody.entrypoints.wiring.inputs.request import Request, make_setup
from wholebody.entrypoints.wiring.names.catalog import RESOLVERS

_LONGEST_MISSION = 60.0  # s simulated: anything longer is a hang
_MISSIONS = {"track": 0.7, "guide": 0.1, "push": 0.1, "brush": 0.1}
_ALWAYS_STOPS = ("silent", "disconnected", "nan", "crashed", "fault", "late", "occluded")
#: The kinds that only some devices have.
_DEVICES = {"slowed": ["arm"], "reversed": ["base", "arm"], "blocked": ["base", "arm"], "turned": ["mocap"]}
#: How far a drive may be from where its commands would have put a sound one, when the stop begins.
_BASE_ERROR, _JOINT_ERROR = 0.15, 0.1  # m, rad
#: How far the base may drive under a heading that was wrong from the first tick, when the stop begins.
_BLIND_TRAVEL = 0.25  # m
_ASSUMED_RESPONSE, _TIMING_TIME = 0.35, 0.4  # s
_BRISK = 0.01  # m/s or rad/s
_SOUND_RESPONSE = 0.066  # s: the delay plus lag of the simulated base


class _Run:
    def __init__(self, request):
        assembly, self.ticks = Assembly(make_setup(request)), []
        self.robot, self.dt, self.setup = assembly.brief.robot, assembly.brief.dt, assembly.setup
        with assembly.rig() as rig:
            self.timeouts = {name: device.timeout for name, device in rig.devices()}
            self.ending = ControlLoop(rig, assembly.controller(self.timeouts)).run([self])
            #: Where the robot is 1.5 s after it was disarmed, and a moment later.
            self.afterwards = []
            for wait in (1.5, 0.1):
                rig.clock.wait_until(rig.clock.now() + wait)
                self.afterwards.append(rig.witness.truth().q)
        self.t = np.array([tick.observation.time for tick in self.ticks])
        self.u = np.array(
            [np.r_[tick.decision.command.base, tick.decision.command.arm] for tick in self.ticks]
        )
        self.q = np.array([tick.truth.q for tick in self.ticks])
        self.working = np.array([tick.decision.phase != "stopping" for tick in self.ticks])

    def on_tick(self, tick):
        self.ticks.append(tick)
        if tick.decision.time > _LONGEST_MISSION:
            raise SystemExit(f"seed {self.setup.seed} hangs")

    def assert_legal_and_at_rest(self):
        assert_legal_commands(self.robot, self.u, self.dt)
        assert not self.u[-1].any()
        assert np.ptp(self.afterwards, axis=0).max() < 1e-3, "it was left moving"


def _wave(random, *, size):
    sine, velocity = random.uniform(-size, size, (2, 3)).tolist()
    sine[2], velocity[2] = sine[2] / 3, abs(velocity[2])  # A path below the floor would be refused.
    return [
        "path=wave", "relative=true", "duration=2", "settle_time=0.2", "wave.period=3", f"wave.sine={sine}",
        f"wave.velocity={velocity}", f"start.yaw={random.uniform(-3, 3)}",
    ]  # fmt: skip


def _tracker(random):
    resolvers = [name for name in RESOLVERS if name != "dynamic"]
    return {"robot": str(random.choice(list(builtin_robots()))), "resolver": str(random.choice(resolvers))}


def faulty_request(seed):
    random = np.random.default_rng(seed)
    mission = str(random.choice(list(_MISSIONS), p=list(_MISSIONS.values())))
    devices, settings, choices = ["base", "arm", "wrench", "mocap"], ["sim.wrench=true"], {}
    if mission == "track":
        choices = _tracker(random)
        # Too brisk on purpose, and never given up, so that the limits bind.
        settings += [*_wave(random, size=0.6), "grace_time=9"]
        devices += [f"laser{index}" for index in range(len(read_robot(choices["robot"]).lasers))]
    kinds = [*KINDS, *(kind for kind in ("reversed", "blocked", "turned", "flipped") for _ in range(2))]
    # Force missions last long, so theirs is a fault that ends them: a lost device, or a miswired base.
    miswired = ("reversed", "blocked", "turned") if mission == "push" else ()
    kind = str(random.choice(kinds if mission == "track" else (*_ALWAYS_STOPS, *miswired)))
    onset = random.uniform(0, 1.9 if mission == "track" else 4) * (
        kind not in ("turned", "flipped") or seed % 2
    )
    device = random.choice(["mocap"] if kind == "flipped" else _DEVICES.get(kind, devices))
    device = "base" if kind in miswired and device == "arm" else device
    settings += [f"fault.device={device}", f"fault.kind={kind}", f"fault.time={onset}"]
    if mission == "track" and onset and random.random() < 0.3:
        settings.append(f"fault.duration={random.uniform(0.01, 0.3)}")
    on = str(random.choice(["ideal", "sim"]))
    return Request(mission=mission, on=on, seed=seed, assignments=tuple(settings), **choices)


def faulty_mission(seed):
    """The outcome of a mission with one random fault."""
    run = _Run(faulty_request(seed))
    fault, found, robot = run.setup.sections["fault"], run.ending.fault, run.robot
    assert found is None or found.device == fault.device, run.ending.reason
    if not run.ticks:
        return str(run.ending.outcome)
    run.assert_legal_and_at_rest()
    if fault.kind != "reversed":
        assert np.all((robot.lower <= run.q[:, 3:]) & (run.q[:, 3:] <= robot.upper)), "a joint left its range"
    if fault.kind in _ALWAYS_STOPS and fault.duration is None:
        assert found or run.t[-1] < fault.time + run.timeouts[fault.device], "the fault went unnoticed"
    if fault.kind in ("reversed", "blocked"):
        _assert_it_followed(run, since=fault.time)
    if fault.kind in ("turned", "flipped") and not fault.time:
        travel = np.linalg.norm(np.diff(run.q[run.working, :2], axis=0), axis=1).sum()
        assert travel < _BLIND_TRAVEL, f"the base drove {travel:.2f} m under a wrong heading"
    return str(run.ending.outcome)


def _assert_it_followed(run, *, since):
    """Until the stop began, no drive was far from where a sound one would have gone."""
    ticks = np.flatnonzero(run.working & (run.t >= since))
    if len(ticks) < 2:
        return
    late = round(_SOUND_RESPONSE / run.dt) if run.setup.on == "sim" else 0
    base, told = np.vstack([np.zeros((late, 3)), run.u[:, :3]]), run.q[ticks[0]]
    for tick in ticks[:-1]:
        told = run.robot.integrate(told, np.r_[base[tick], run.u[tick, 3:]], run.dt)
    error = told - run.q[ticks[-1]]
    for name, part, most in (("the base", slice(2), _BASE_ERROR), ("a joint", slice(3, None), _JOINT_ERROR)):
        speeds = np.linalg.norm(run.u[:, part], axis=1)
        # A drive that has not yet been timed may be as slow as assumed, and these paths begin with a step in speed.
        if since < run.t[(speeds > _BRISK).argmax()] + _TIMING_TIME:
            most += _ASSUMED_RESPONSE * speeds[ticks].max()
        assert (size := np.linalg.norm(error[part])) < most, f"{name} erred by {size:.2f}"


def sound_request(seed):
    """A short mission on a slow, coarse and noisy robot that is wired rightly."""
    random = np.random.default_rng([seed, 1])
    uniform = random.uniform
    flaws = {
        "base_delay": uniform(0, 0.1), "base_lag": uniform(0.01, 0.2), "base_dead_band": uniform(0, 0.01),
        "odometry_rate": random.choice([25, 50, 125]), "odometry_noise": uniform(0, 0.01),
        "odometry_step": random.choice([0, 1e-4, 1e-3]), "arm_dead_band": uniform(0, 0.002),
        "arm_delay": uniform(0, 0.1), "arm_lag": uniform(0, 0.2) * (random.random() < 0.3),
    }  # fmt: skip
    mission, choices = str(random.choice(list(_MISSIONS), p=list(_MISSIONS.values()))), {}
    if mission == "track":
        choices, settings = (
            _tracker(random),
            [*_wave(random, size=random.choice([0.003, 0.03, 0.2])), "grace_time=9"],
        )
        settings += [
            "sim.wrench=true",
            "position_only=true",
            f"sim.mocap={str(random.random() < 0.8).lower()}",
        ]
    elif mission == "guide":
        x, y, z = uniform(-0.08, 0.08, 3).tolist()
        settings = [f"hand.stops=[[0.6,0,0,0],[2.2,{x},{y},{z}],[2.7,{x},{y},{z}]]", "duration=2.5"]
    elif mission == "push":
        settings = ["goal=[0.35,0]", "object.gap=0.02", "object.knock=0", f"object.mass={uniform(3, 15)}"]
    else:
        # A force loop on a stiff pad needs a quick arm.
        flaws |= {"arm_delay": uniform(0, 0.04), "arm_lag": 0}
        steps = "{duration=1.5},{duration=1,tool=[0,-1,0],base=[0,-1,0]}"
        settings = ["surface.gap=0.003", "script.wait=0", f"script.steps=[{steps}]", "retreat_distance=0.015"]
    settings += [f"sim.{key}={value}" for key, value in flaws.items()]
    return Request(mission=mission, seed=seed, assignments=tuple(settings), **choices)


def sound_mission(seed):
    """The outcome of a mission without a fault, which must not be a stop."""
    run = _Run(sound_request(seed))
    assert run.ending.fault is None, f"false stop: {run.ending.reason}"
    run.assert_legal_and_at_rest()
    return str(run.ending.outcome)
