"""The tool's pose and Jacobian at one configuration."""

from attrs import define

from wholebody.domain.core.arrays import Matrix, Stack, Vector

#: A Jacobian's singular values below this count as zero.
RANK_TOLERANCE = 1e-6


@define(eq=False)
class Kinematics:
    """Computed once a tick and shared, so treat it as read-only.

    tool twist = `jacobian` @ u, linear part first, in world axes, at the tool point. `chain_jacobian`
    is the same before mimic joints are folded into their leaders.
    """

    q: Vector
    tool: Matrix
    jacobian: Matrix
    chain_jacobian: Matrix
    #: The world poses of the base, of each joint of the chain and of the tool.
    frames: Stack

    @property
    def arm_jacobian(self) -> Matrix:
        return self.jacobian[:, 3:]
