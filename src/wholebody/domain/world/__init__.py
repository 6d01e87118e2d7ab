"""The scene, and distances to it."""
