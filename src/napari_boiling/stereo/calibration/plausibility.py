"""Signs that a calibration is wrong, or belongs to another recording."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from napari_boiling.errors import InputError
from napari_boiling.stereo.calibration.agreement import check_against_views, is_foreign
from napari_boiling.stereo.calibration.fitting import AMPLE_TILT
from napari_boiling.stereo.calibration.model import Calibration
from napari_boiling.stereo.calibration.target import TABLE
from napari_boiling.stereo.views import SIDES, Shape, Views

_POOR = 1.0  # pixels RMS
_NOT_SQUARE = 0.05
_MANY_OUTLIERS = 0.005


def require_same_size(shapes: tuple[Shape, Shape], views: Views) -> None:
    for side, (rows, columns), wanted in zip(SIDES, shapes, views.shapes, strict=True):
        if (rows, columns) != wanted:
            raise InputError(
                f"the calibration is of another image size: its {side} view has {columns} × {rows} "
                f"pixels, and the recording's {wanted[1]} × {wanted[0]}. Calibrate with the "
                "recording's resolution and seam, or crop both alike.",
                TABLE,
            )


def warnings_of_fit(calibration: Calibration) -> Iterator[str]:
    for reason in calibration.skipped:
        yield f"left out {reason}."
    if not calibration.on_heater:
        yield "the world's origin is not on the heater. Give landmarks to put it there."
    if calibration.tilt is not None and calibration.tilt < AMPLE_TILT:
        yield (
            f"the plate's poses differ by only {np.degrees(calibration.tilt):.0f}°, so depths may "
            "be off by several percent. Tilt it by 10° or more in different directions."
        )
    for side, camera, fit in zip(SIDES, calibration.cameras, calibration.fits, strict=False):
        if fit.rms > _POOR:
            yield f"the {side} view's residual is {fit.rms:.1f} px RMS. Look at its points."
        if np.mean(~fit.used) > _MANY_OUTLIERS:
            column, row = fit.seen.pixels[np.nan_to_num(fit.misses, nan=np.inf).argmax()]
            yield (
                f"{np.sum(~fit.used)} of the {side} view's {len(fit.used)} points were left out "
                f"as outliers; the worst is at column {column:.0f}, row {row:.0f} of the view."
            )
        if abs((aspect := camera.matrix[0, 0] / camera.matrix[1, 1]) - 1) > _NOT_SQUARE:
            yield (
                f"the {side} view's pixels come out {aspect:.2f} times as high as wide. Check "
                "the spacings and the units."
            )


def warnings_of_views(
    calibration: Calibration, views: Views | None, file: Path | None
) -> Iterator[str]:
    """`calibration` may be a rough estimate."""
    left, right = calibration.cameras
    across, down, _ = left.rotation @ (right.centre - left.centre)
    if across < -abs(down):
        yield (
            "the views seem swapped: the right one's camera stands to the left of the other. "
            "This does no harm if the recording and the calibration are swapped alike."
            + is_foreign(file)
            * " Otherwise R and T may be an inverse pose, from right to left."
        )
    if views:
        yield from check_against_views(calibration, views, file)
