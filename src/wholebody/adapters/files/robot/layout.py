"""Where a URDF's links are when the chain is at zero and every other joint is held."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from attrs import evolve, frozen

from wholebody.adapters.files.robot.joint_limits import stated_limits
from wholebody.adapters.files.robot.urdf import MOVING, Urdf, UrdfJoint
from wholebody.domain.core.arrays import Matrix
from wholebody.domain.core.geometry import matrix_of, placement_of, pose_of, rotation_about
from wholebody.domain.robot.description import ON_BASE, Inertia, Mimic, Solid
from wholebody.domain.robot.inertia import combined, moved


@frozen(eq=False, kw_only=True)
class Layout:
    """Each link's `carrier`, the number of the chain's joint that moves it or ON_BASE, and its pose there.

    `poses` are in the carrier's frame, which for ON_BASE is the base frame. `origins` has each joint's pose in the
    frame of the one before it, or of the root.
    """

    urdf: Urdf
    carriers: Mapping[str, int]
    poses: Mapping[str, Matrix]
    origins: Sequence[Matrix]

    def links_of(self, carrier: int) -> list[str]:
        return [link for link, number in self.carriers.items() if number == carrier]

    def inertia(self, carrier: int) -> Inertia:
        return combined(moved(self.urdf.links[link], self.poses[link]) for link in self.links_of(carrier))

    def placed(self, link: str, solid: Solid) -> Solid:
        """One of the link's solids, in its carrier's frame."""
        pose = placement_of(self.poses[link] @ matrix_of(solid.pose))
        return evolve(solid, joint=self.carriers[link], pose=pose)


def lay_out(
    urdf: Urdf, *, root: str, mount: Matrix, chain: Sequence[UrdfJoint] = (), held: Mapping[str, float] = {}
) -> Layout:
    """`mount` is the pose of `root` in the base frame. `held` has positions of joints off the chain, by name."""
    children = defaultdict(list)
    for joint in urdf.joints.values():
        children[joint.parent].append(joint)
    numbers = {joint: number for number, joint in enumerate(chain)}
    by_name = {joint.name: joint for joint in urdf.joints.values()}
    top = urdf.top_of(root)
    poses, carriers, pending = {top: np.eye(4)}, {}, [(top, ON_BASE)]
    while pending:
        link, carrier = pending.pop()
        carriers[link] = carrier
        for joint in children[link]:
            motion = np.eye(4) if joint in numbers else _held(joint, by_name, held)
            poses[joint.child] = poses[link] @ joint.origin @ motion
            pending.append((joint.child, numbers.get(joint, carrier)))
    frames = [poses[root], *(poses[joint.child] for joint in chain)]
    local = {link: _between(frames[carriers[link] + 1], poses[link]) for link in carriers}
    return Layout(
        urdf=urdf,
        carriers=carriers,
        poses={link: mount @ pose if carriers[link] == ON_BASE else pose for link, pose in local.items()},
        origins=[_between(frames[k], frames[k + 1]) for k in range(len(chain))],
    )


def _between(frame: Matrix, pose: Matrix) -> Matrix:
    return np.asarray(np.linalg.solve(frame, pose), dtype=float)


def _held(joint: UrdfJoint, by_name: Mapping[str, UrdfJoint], held: Mapping[str, float]) -> Matrix:
    """The fixed transform of a joint off the chain: as given, or at zero or the nearest position in its range."""
    if joint.kind not in MOVING or not joint.axis.any():
        return np.eye(4)
    mimic = joint.mimic or Mimic(leader=joint.name)
    limits = stated_limits(by_name.get(mimic.leader, joint))
    leader = held.get(mimic.leader, min(max(0.0, limits.lower), limits.upper))
    move = (
        joint.axis
        / np.linalg.norm(joint.axis)
        * held.get(joint.name, mimic.multiplier * leader + mimic.offset)
    )
    return pose_of(move, np.eye(3)) if joint.kind == "prismatic" else pose_of((0, 0, 0), rotation_about(move))
