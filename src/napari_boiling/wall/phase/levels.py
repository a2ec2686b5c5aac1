"""How bright each pixel is when it is wet and when it is dry.

Pixels that change over the sampled frames show both levels. From them the levels are carried to
the rest, through light that varies slowly. Nothing here knows which of the two is the dry one.
"""

from dataclasses import dataclass

import cv2
import numpy as np
from scipy import ndimage

from napari_boiling.arrays import Array, Floats, Mask
from napari_boiling.wall.phase.flicker import steadied
from napari_boiling.wetting.noise import quiet_noise

# In deviations of the noise. Most of its samples lie within the second of an extreme one. Means of
# them differ by less than the first, even where brighter light doubles the noise.
_CHANGES, _SPREAD = 8.0, 4.0
# With this contrast, noise takes no pixel across the middle. Below it, frames are blurred.
_CLEAR, _BLURS = 16.0, (0.0, 0.8, 1.6)
# Three deviations to each side of the middle leave one pixel in 700 wrong.
_READABLE = 6.0
_FEWEST_PIXELS = 8
# The light is taken as even over this share of the image, and no fewer pixels than this.
_EVEN_SHARE, _EVEN_PIXELS = 1 / 64, 3.0
# In contrasts: what lies this near a level is at that level.
_NEAR = 0.3


@dataclass(frozen=True)
class PhaseLevels:
    """Each pixel's counts in the darker and the brighter phase; NaN where they are too alike."""

    dark: Floats
    bright: Floats
    changes: Mask
    """The pixels that were seen in both. If there are none, the levels come from edges."""
    contrast: float
    noise: float
    blur: float

    def brightness(self, frame: Array) -> Floats:
        """The share of each pixel that is in the bright phase. Noise takes it beyond 0 and 1."""
        image = steadied(_blurred(frame, self.blur), self.dark, self.bright, self.contrast)
        return (image - self.dark) / (self.bright - self.dark)


def _blurred(image: Array, width: float) -> Floats:
    image = np.asarray(image, np.float32)
    return np.asarray(cv2.GaussianBlur(image, (0, 0), width)) if width else image


def _filled(values: Floats, known: Mask, width: float) -> Floats:
    """A smooth map of the known values. Where they are sparse, it draws on ever wider means."""
    total = _blurred(np.where(known, values, 0), width)
    weight = _blurred(known, width)
    if min(values.shape) <= 2 * width:
        wider: Array = np.full(values.shape, values[known].mean(), np.float32)
    else:
        size = ((values.shape[1] + 1) // 2, (values.shape[0] + 1) // 2)
        sums, counts = (
            cv2.resize(np.asarray(x, np.float32), size, interpolation=cv2.INTER_AREA)
            for x in (np.where(known, values, 0), known)
        )
        halved = _filled(sums / np.maximum(counts, 1e-6), counts > 0, width)
        wider = cv2.resize(halved, values.shape[::-1], interpolation=cv2.INTER_LINEAR)
    trust = np.float32(0.02)
    return np.asarray((total + trust * wider) / (weight + trust), np.float32)


def _full_swings(swing: Floats, noise: float, width: float, least: float) -> Mask:
    """Pixels that go all the way from one level to the other, as those around them show it.

    They must also reach the share `least` of the usual swing.
    """
    if (changing := swing > _CHANGES * noise).sum() < _FEWEST_PIXELS:
        return np.zeros(swing.shape, bool)
    is_large = swing > np.quantile(swing[changing], 0.9) * least
    largest = ndimage.maximum_filter(swing, int(4 * width) | 1)
    return np.asarray(changing & is_large & (swing > (1 - _NEAR) * largest))


def _dark_level(low: Floats, high: Floats, contrast: Floats, seeds: Floats, width: float) -> Floats:
    """Spread outward from the seeds, which are NaN elsewhere, to the pixels near either level."""
    values, known = seeds.copy(), np.isfinite(seeds)
    while True:
        dark = _filled(values, known, width)
        as_dark, as_bright = low, high - contrast
        nearer = np.where(np.abs(as_dark - dark) < np.abs(as_bright - dark), as_dark, as_bright)
        beside = ndimage.maximum_filter(known, int(4 * width) | 1)
        joins = beside & ~known & (np.abs(nearer - dark) < _NEAR * contrast)
        if joins.sum() < _FEWEST_PIXELS:
            return dark
        values[joins], known = nearer[joins], known | joins


def _steadied_stack(frames: Floats, dark: Floats, bright: Floats, contrast: float) -> Floats:
    return np.array([steadied(frame, dark, bright, contrast) for frame in frames])


def _extremes(frames: Floats, noise: float) -> tuple[Floats, Floats]:
    """Each pixel's lowest and highest level: the mean of the frames within noise of its extreme."""
    ordered, spare = np.sort(frames, axis=0), int(len(frames) > 40)  # one frame may be a fluke
    low, high = (
        frames.mean(axis=0, where=np.abs(frames - extreme) <= _SPREAD * noise)
        for extreme in (ordered[spare], ordered[-1 - spare])
    )
    return low, high


def _levels(frames: Floats, clipped: Mask, noise: float, blur: float) -> PhaseLevels | None:
    """`clipped` marks the pixels that reach an end of the camera's range."""
    width = max(_EVEN_SHARE * max(frames.shape[1:]), _EVEN_PIXELS)
    low, high = lowest, highest = _extremes(frames, noise)
    # A quarter of the usual swing allows for dim corners. Among edges, it would let stains in.
    seeds = changes = _full_swings(high - low, noise, width, 1 / 4)
    if not changes.any():
        mean, reach = frames.mean(axis=0), 7 + 2 * round(blur)
        lowest, highest = ndimage.minimum_filter(mean, reach), ndimage.maximum_filter(mean, reach)
        # Uneven light slopes on, whereas the step at a line has ended within that reach.
        further = ndimage.morphological_gradient(mean, 2 * reach + 1)
        is_step = highest - lowest > (1 - _NEAR) * further
        seeds = _full_swings((highest - lowest) * is_step, noise, width, 1 - _NEAR)
    if not seeds.any():
        return None
    whole = seeds & ~clipped if (seeds & ~clipped).sum() > seeds.sum() / 10 else seeds
    contrast = _filled(highest - lowest, whole, 2 * width)
    dark = _dark_level(low, high, contrast, np.where(whole, lowest, np.nan), width)
    bright = dark + contrast

    # A stain or a reflection takes a pixel beyond a level. If it changes, it shows its own two.
    below, above = (x > _NEAR / 2 * contrast + 3 * noise for x in (dark - low, high - bright))
    own = (below | above) & (high - low > np.maximum(_READABLE * noise, _NEAR * contrast))
    shift = np.select([below, above], [low - dark, high - bright], 0)
    dark, bright = np.where(own, low, dark + shift), np.where(own, high, bright + shift)
    # What stays between the levels, and is wider than a line, cannot be read.
    between = (low > dark + _NEAR * contrast) & (high < bright - _NEAR * contrast)
    stained = ndimage.binary_opening(between, np.ones((3 + 2 * round(blur),) * 2))
    unreadable = ndimage.binary_dilation(stained, iterations=2) | (contrast < _READABLE * noise)
    low, high = (np.where(unreadable, np.nan, x).astype(np.float32) for x in (dark, bright))
    return PhaseLevels(low, high, changes, float(np.median(contrast)), noise, blur)


def _within(levels: PhaseLevels, lowest: float, highest: float) -> PhaseLevels:
    """A camera that clips one phase must still be able to pass the middle."""
    room, dark, bright = _READABLE / 2 * levels.noise, levels.dark, levels.bright
    bright[:] = np.minimum(bright, 2 * (highest - room) - dark)
    dark[:] = np.maximum(dark, 2 * (lowest + room) - bright)
    dark[bright - dark < _READABLE * levels.noise] = np.nan
    return levels


def find_phase_levels(frames: Array) -> PhaseLevels | None:
    """From frames spread over a recording, as (time, row, column). None if they show one phase."""
    missing = ~np.asarray(np.isfinite(frames).all(axis=0))
    lowest, highest = (0, 1) if frames.dtype == bool else (frames.min(), frames.max())
    if lowest < highest and np.isin(frames, (lowest, highest)).all():  # a mask already
        dark, bright = (np.full(missing.shape, x, np.float32) for x in (lowest, highest))
        return PhaseLevels(dark, bright, ~missing, float(highest) - float(lowest), 0.0, 0.0)
    if missing.all():
        return None
    raw = np.where(missing, np.median(frames[0][~missing]), frames).astype(np.float32)
    ends = float(raw.min()), float(raw.max())
    # A camera's counts pile up at an end of its range.
    piled = [end for end in ends if np.mean(raw == end) > 1e-3]
    clipped = np.asarray(np.isin(raw, piled).any(axis=0))
    step = 1.0 if frames.dtype.kind != "f" else 1e-3 * (ends[1] - ends[0])
    if not step or ends[0] == ends[1]:
        return None

    # Rounding to steps of counts leaves some noise, however quiet the camera is.
    found, noise = None, step / 12**0.5
    for blur in _BLURS:
        sample = np.array([_blurred(frame, blur) for frame in raw])
        # Most pixels of most frames are as they usually are.
        usual = np.median(sample, axis=0)
        steady = _steadied_stack(sample, usual, usual, (ends[1] - ends[0]) / 3)
        if blur == 0:
            noise = unblurred = max(quiet_noise(steady), noise)
        else:  # neighbours share their noise now, which hides some of it
            noise = unblurred / (2 * np.pi**0.5 * blur)
        found = _levels(steady, clipped, noise, blur) or found
        if found and found.blur == blur:
            steady = _steadied_stack(sample, found.dark, found.bright, found.contrast)
            found = _levels(steady, clipped, noise, blur) or found
            if found.contrast > _CLEAR * found.noise:
                break
    if found is None:
        return None
    found.dark[missing] = np.nan
    bottom, top = np.where(np.isin(ends, piled), ends, (-np.inf, np.inf))
    return _within(found, bottom, top)
