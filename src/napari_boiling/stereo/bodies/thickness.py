"""How thick a body is along the line of sight, which its outline does not show."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from napari_boiling.stereo.bodies.rims import Rim
from napari_boiling.stereo.lamps import Spot

_CONVEX = 0.95
"""An outline that fills less of its convex hull has lobes."""
_UPRIGHT = np.cos(np.radians(30))
_OUT_OF_ROUND = 0.07
"""Assumed: the share by which a rising bubble's width differs between two directions."""
_LOBES_OUT_OF_ROUND = 0.25
_INDEX = 1.3
"""Of a boiling liquid against its vapor: between the fluorocarbons' 1.25 and ethanol's 1.36."""
_SPOT_UNCERTAINTY = 0.2
"""Of a lens spot's radius, in pixels."""
_WHOLE = 0.03
"""An outline of which less is hidden is whole."""
_UNEVEN_LAMP = 0.03
"""Assumed: the share by which the backlight's apparent size differs from bubble to bubble."""


@dataclass(frozen=True)
class Spheroid:
    """The ellipsoid that stands for a body. Its half axes are in metres."""

    rim: Rim
    long: float
    short: float
    level: float
    """The cosine between the long axis and the rows."""
    deep: float
    """Half the longest chord along the line of sight."""
    spread: float
    """The relative uncertainty of that."""

    @classmethod
    def of(cls, rim: Rim) -> "Spheroid":
        """Bubbles are flattened along their path, so the body is round about its shortest axis.

        If that leans toward the camera, the rim tilts by β, and an outline of half axes a and b
        has c² = a² − β² a² b² / (a² − b²). An outline that stands upright is of a body that
        buoyancy has drawn out, with c = b. So is one with lobes, which is a chain of bubbles.
        """
        outline = (rim.places / rim.pixel).astype(np.float32)
        moments = cv2.moments(outline)
        second = np.array([[moments["mu20"], moments["mu11"]], [moments["mu11"], moments["mu02"]]])
        (short, long), vectors = np.linalg.eigh(4 * rim.pixel**2 * second / moments["m00"])
        up, spread = rim.sight.axes[:2, 1], np.hypot(_OUT_OF_ROUND, (1 - np.sqrt(short / long)) / 6)
        if not rim.is_ellipse:
            spread = _LOBES_OUT_OF_ROUND
        has_lobes = moments["m00"] < _CONVEX * cv2.contourArea(cv2.convexHull(outline))
        if has_lobes or abs(vectors[:, 1] @ up) > _UPRIGHT * np.linalg.norm(up):
            deep = short
        else:
            # A nearly round outline says little of where the shortest axis points.
            flatness = max(long - short, 4 * _OUT_OF_ROUND * long)
            deep = max(long - (rim.tilt @ vectors[:, 0]) ** 2 * long * short / flatness, short)
        return cls(rim, long**0.5, short**0.5, np.clip(vectors[0, 1], -1, 1), deep**0.5, spread)

    @property
    def ball_spot(self) -> float:
        """The radius of the lens spot over the body's, were it a ball before the same lamp.

        A ray at ρ half axes from the middle of an ellipse with q = c / a is turned by
        2 (n − 1) / n · ρ q (1 + (n − 1) q²), in the paraxial limit.
        """
        axes = np.array([self.long, self.short])
        powers = self.deep / axes**2 * (1 + (_INDEX - 1) * (self.deep / axes) ** 2) / _INDEX
        spot, pixel = self.rim.spot or Spot(), self.rim.pixel
        if self.rim.hidden < _WHOLE:
            return float(pixel * np.sqrt(spot.area / np.pi * powers.prod()))
        # The wall hides the lower part of the spot, too.
        return float(
            pixel * spot.width / 2 * np.hypot(*powers * (self.level, (1 - self.level**2) ** 0.5))
        )

    def grown(self, lamp: float) -> "Spheroid":
        """The true body, from one that is smooth and clear and has a lamp of this half angle.

        Near the rim it mirrors the backlight, so the dark outline is where the surface is turned
        by half that angle. For a radius of curvature R along the ray, that is R (1 − cos(θ / 2))
        inside the rim, and its image is R sin(θ / 2) / 2 nearer.
        """
        rim, inward = self.rim, 1 - np.cos(lamp / 2)
        middle = rim.places.mean(axis=0)
        offsets = rim.places - middle
        growth = self.deep**2 * inward / np.maximum(np.sum(offsets**2, axis=1), self.short**2)
        behind = self.deep**2 / self.long * np.sin(lamp / 2) / 2
        places = rim.places + offsets * growth[:, None]
        return Spheroid.of(replace(rim, places=places, depths=rim.depths + behind))

    def focused(self, ball_spot: float) -> "Spheroid":
        """With what its lens spot says of its thickness, given the spot that a ball would have."""
        blur = _SPOT_UNCERTAINTY * self.rim.pixel / (ball_spot * self.short)
        # The spot's radius falls as the thickness to this power.
        power = 3 - 2 / (1 + (_INDEX - 1) * (self.deep / self.long) ** 2)
        error = np.hypot(blur, _UNEVEN_LAMP) / power
        change = np.log(ball_spot / self.ball_spot) / power
        if abs(change) > 3 * np.hypot(error, self.spread):
            return replace(self, spread=self.spread * 2)
        gain = self.spread**2 / (self.spread**2 + error**2)
        return replace(self, deep=float(self.deep * np.exp(gain * change)))


def _usual_spot(bodies: list[Spheroid]) -> float:
    """The geometric mean of the `ball_spot`, with outliers drawn in."""
    spots = np.log([body.ball_spot for body in bodies])
    middle, reach = np.median(spots), 4 * _OUT_OF_ROUND
    return float(np.exp(np.clip(spots, middle - reach, middle + reach).mean()))


def spheroids(rims: list[Rim]) -> list[Spheroid]:
    """One frame's bodies. The smooth and clear ones are lenses, which all image the same lamp.

    Their lens spots give the lamp's size, on the assumption that most bodies are round.
    """
    bodies = [Spheroid.of(rim) for rim in rims]
    lenses = [k for k, rim in enumerate(rims) if rim.spot and rim.spot.area]
    if not lenses:
        return bodies
    # Lobes have several spots, and the wall hides the middle of a low bubble's.
    whole = [k for k in lenses if rims[k].is_ellipse and rims[k].hidden < 0.4]
    found = bodies
    for _ in range(3):
        # A spot at the critical angle would stand for a lamp that reaches around the body.
        edge = min(_usual_spot([found[k] for k in whole or lenses]), 0.9 / _INDEX)
        lamp = 2 * (np.arcsin(_INDEX * edge) - np.arcsin(edge))
        found = [body.grown(lamp) if body.rim.spot else body for body in bodies]
    spot = _usual_spot([found[k] for k in whole or lenses])
    return [body.focused(spot) if k in whole else body for k, body in enumerate(found)]
