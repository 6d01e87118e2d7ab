"""Finding a posture that exerts more force, and a safe way there."""
