"""Universal Robots arms, through ur-rtde."""
