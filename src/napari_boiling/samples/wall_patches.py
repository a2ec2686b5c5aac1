"""Where and when a synthetic wall is dry."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from napari_boiling.arrays import Floats

DrySchedule = Callable[[Floats, Floats, float], Floats]
"""Takes x, y and a time, and gives the distance to the contact line: positive where it is dry.

x runs along the image's columns and y along its rows, in metres from the image's centre.
"""


@dataclass(frozen=True)
class Patch:
    """A dry spot that grows from a nucleation site and is rewetted as its bubble leaves."""

    x: float
    y: float
    radius: float
    start: float
    life: float
    drift: tuple[float, float] = (0.0, 0.0)
    """How far its centre moves in its life."""

    def distance(self, x: Floats, y: Floats, time: float) -> Floats:
        age = (time - self.start) / self.life
        # Growth slows as the root of time; rewetting speeds up as the neck closes.
        radius = self.radius * math.sqrt(max(math.sin(math.pi * age**1.2), 0.0))
        across, down = x - self.x - age * self.drift[0], y - self.y - age * self.drift[1]
        distance: Floats = radius - np.sqrt(across**2 + down**2)
        return distance


@dataclass(frozen=True)
class MergingPatches:
    """A `DrySchedule` of patches that merge where they touch."""

    patches: tuple[Patch, ...]
    roughness: float = 0.0
    """How far outlines depart from circles, in metres."""

    def __call__(self, x: Floats, y: Floats, time: float) -> Floats:
        if self.roughness:
            wave = 0.35 / self.roughness
            x, y = (
                x + self.roughness * np.sin(0.6 * wave * y + np.sin(0.43 * wave * x)),
                y + self.roughness * np.sin(0.5 * wave * x + np.cos(0.71 * wave * y)),
            )
        distance = np.full(np.broadcast_shapes(x.shape, y.shape), -1.0, np.float32)
        for patch in self.patches:
            if 0 < time - patch.start < patch.life:
                np.maximum(distance, patch.distance(x, y, time), out=distance)
        return distance


def nucleate_boiling(
    *, seed: int, width: float, sites: int, radius: float, life: float, span: tuple[float, float]
) -> MergingPatches:
    """Sites scattered over a square, each firing again and again during the time `span`.

    `radius` and `life` are those of a typical patch. A few sites make far larger ones.
    """
    random = np.random.default_rng(seed)
    places = [random.uniform(-width / 2, width / 2, 2)]
    while len(places) < sites:  # an active site suppresses those close to it
        tries = random.uniform(-width / 2, width / 2, (3, 2))
        clearance = np.linalg.norm(tries[:, None] - np.array(places), axis=-1).min(axis=1)
        places.append(tries[clearance.argmax()])
    patches = []
    for x, y in places:
        vigour = random.lognormal(0, 0.35)
        time = span[0] - random.uniform(0, 2 * life)
        while time < span[1]:
            size = min(vigour * random.lognormal(0, 0.2), 2.4)
            drift_x, drift_y = (random.normal(0, 0.3, 2) * radius * size).tolist()
            patches.append(
                Patch(float(x), float(y), radius * size, time, life * size, (drift_x, drift_y))
            )
            time += life * (size + random.uniform(0.3, 1.5))
    return MergingPatches(tuple(patches), roughness=0.12 * radius)
