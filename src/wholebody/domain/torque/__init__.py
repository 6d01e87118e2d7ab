"""The parts of torque control, which the `dynamic` resolver and the torque supervisor put together."""
