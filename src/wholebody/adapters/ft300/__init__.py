"""The Robotiq FT 300 force/torque sensor, on its serial line."""
