"""The regular 16-gon that stands for an apparent-power circle, with corners on the axes."""

import cmath
import math

SIDES = 16
# The outward normal of each side, as kW + j kvar; the first four face the first quadrant.
NORMALS = tuple(cmath.rect(1, 2 * math.pi * (side + 0.5) / SIDES) for side in range(SIDES))
FIRST_QUADRANT = NORMALS[: SIDES // 4]
# How far each side lies from the centre, as a share of the rating.
APOTHEM = math.cos(math.pi / SIDES)
