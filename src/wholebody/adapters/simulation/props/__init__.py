"""Things in the simulated world, one scenario section each."""
