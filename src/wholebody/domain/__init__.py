"""Pure computation: arrays in, values out. No I/O, clock, thread or log."""
