"""The columns of a table of solids."""

#: In the column KIND. A cylinder lies along its own z.
BOX, CYLINDER, SPHERE = 0, 1, 2
#: The first column of: the kind; the centre at time zero (m, world); the rotation matrix, row by row; half the
#: lengths along the solid's own axes (m); and the velocity (m/s, world).
KIND, CENTRE, AXES, HALF, VELOCITY = 0, 1, 4, 13, 16
WIDTH = 19
