"""The time to mask a 1280 × 800 frame, against OpenCV's 3-way SGBM on the same frame.

    python benchmarks/mask_speed.py

Both use one thread, and are timed in CPU seconds. SGBM matches the frame's halves over 48
disparities. The frames are synthetic: 300 backlit bubbles, and the same as bright rims on black.
"""

import time
from collections.abc import Callable

import cv2
import numpy as np
from threadpoolctl import threadpool_limits

from napari_boiling.bubbles import split_bubbles
from napari_boiling.experiment.masking import MaskSettings
from napari_boiling.vapor.examples import learn_masks
from napari_boiling.vapor.lighting import Lighting

SHAPE, BUBBLES, SETTINGS = (800, 1280), 300, MaskSettings()


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    durations = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        durations.append(time.process_time() - start)
    return float(np.median(durations))


def scene(polarity: str) -> tuple[np.ndarray, np.ndarray]:
    """A frame and its labels."""
    random = np.random.default_rng(0)
    labels, rims = np.zeros(SHAPE, np.int32), np.zeros(SHAPE, np.float32)
    for number in range(1, BUBBLES + 1):
        *centre, radius = random.integers((0, 0, 4), (*SHAPE[::-1], 25)).tolist()
        cv2.circle(labels, centre, radius, number, cv2.FILLED)
        cv2.circle(rims, centre, radius - 1, 1, 2)
    light = 10 + 180 * rims if polarity == "bright" else 200.0 - 170 * (labels > 0)
    image = cv2.GaussianBlur(light, (0, 0), 0.8) + random.normal(0, 2, SHAPE)
    return image.clip(0, 255).astype(np.uint8), labels


def measure(polarity: str) -> None:
    image, labels = scene(polarity)
    matcher = cv2.StereoSGBM.create(
        -24, 48, 9, 8 * 81, 32 * 81, mode=cv2.STEREO_SGBM_MODE_SGBM_3WAY
    )
    halves = [np.ascontiguousarray(half) for half in np.hsplit(image, 2)]
    lighting = Lighting.of([image])
    start = time.process_time()
    learned = learn_masks([(image, labels)], [lighting], SETTINGS, "outline")
    print(f"{lighting.polarity} vapor; learning takes {time.process_time() - start:.1f} s, once")
    mask, rims = learned(image, lighting), lighting.contrast(image) if lighting.thin_rims else None
    times = {
        "SGBM": seconds(lambda: matcher.compute(*halves), 15),
        "untaught mask": seconds(lambda: lighting.mask(image, SETTINGS, "outline")),
        "learned mask": seconds(lambda: learned(image, lighting)),
        "splitting it into bubbles": seconds(lambda: split_bubbles(mask, contrast=rims)),
    }
    for name, duration in times.items():
        print(f"{name:30}{1e3 * duration:7.1f} ms a frame{duration / times['SGBM']:7.2f} × SGBM")


if __name__ == "__main__":
    cv2.setNumThreads(1)
    with threadpool_limits(1):
        measure("dark")
        measure("bright")
