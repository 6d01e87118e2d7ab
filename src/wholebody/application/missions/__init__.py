"""What the robot is asked to do, one mission per file."""
