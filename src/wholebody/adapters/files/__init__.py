"""The files that users write. Each kind is read through one route."""
