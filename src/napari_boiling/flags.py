"""Why a value is missing or is not a plain measurement."""

from enum import IntFlag


class Flag(IntFlag):
    """Bits of the `flags` fields in results. Stored files depend on them: never renumber."""

    MASKED = 1
    AMBIGUOUS = 2
    OCCLUDED = 4
    SATURATED = 8
    OUT_OF_CALIBRATION = 16
    FILLED = 32
    EDITED = 64
    DEAD = 128
    START_UP = 256
    LAMP_IMAGE = 512
