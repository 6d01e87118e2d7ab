"""The colours and the force arrow, which the browser's view and the Foxglove export share."""

Colour = tuple[int, int, int]

BLUE, ORANGE, RED, GREEN = (11, 111, 184), (224, 123, 0), (197, 50, 31), (40, 170, 90)
ARROW_LENGTH = 0.01  # m/N
LEAST_FORCE = 3.0  # N: weaker is noise
