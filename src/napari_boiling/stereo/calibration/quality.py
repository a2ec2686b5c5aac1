"""How good a calibration is, as figures and tables."""

from typing import TYPE_CHECKING

import numpy as np
from scipy.spatial.transform import Rotation

from napari_boiling.arrays import Floats
from napari_boiling.processing import Summary
from napari_boiling.stereo.calibration.camera import DISTORTION_NAMES, Camera
from napari_boiling.stereo.calibration.model import Calibration, Fit
from napari_boiling.stereo.calibration.sightings import in_both
from napari_boiling.stereo.views import SIDES

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS = 4000  # of the table of residuals, for each view


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2))) if len(values) else np.nan


def epipolar_errors(calibration: Calibration, in_left: Floats, in_right: Floats) -> Floats:
    """How many pixels each right (column, row) lies from the left one's epipolar line."""
    left, right = calibration.cameras
    normals = np.cross(right.centre - left.centre, left.rays(in_left))
    normals /= np.linalg.norm(normals, axis=-1, keepdims=True)
    errors: Floats = right.focal_length * np.sum(normals * right.rays(in_right), axis=-1)
    return errors


def depth_resolution(calibration: Calibration) -> float:
    """The depth in metres that shifts the middle of the volume by one pixel in the right view."""
    middle = calibration.volume.mean(axis=0)
    step = 1e-6 * (middle - calibration.left.centre)
    before, after = calibration.right.project(np.array([middle, middle + step]))
    return float(np.linalg.norm(step) / np.linalg.norm(after - before))


def thesis_angles(camera: Camera) -> Floats:
    """The camera's turns in degrees about the world's x, y and then z, as in table 3.1.

    The thesis' camera has x against the columns and y against the rows (equation B.4), so one
    that looks along −z has the angles 0, 180 and 0.
    """
    axes = (np.diag([-1, -1, 1]) @ camera.rotation).T
    x, y, z = Rotation.from_matrix(axes).as_euler("xyz", degrees=True)
    if abs(x) + abs(z) > 180:  # the same rotation, by its other set of angles
        x, y, z = x - np.copysign(180, x), 180 - y, z - np.copysign(180, z)
    return np.array([x, y, z])


def _pairs(calibration: Calibration) -> tuple[Floats, Floats, Floats]:
    """Of the points in both views: the image, epipolar error and error of position."""
    left, right = in_both(*(fit.seen[fit.used] for fit in calibration.fits))
    misplaced = calibration.triangulate(left.pixels, right.pixels) - left.points
    epipolar = epipolar_errors(calibration, left.pixels, right.pixels)
    return left.images.astype(float), epipolar, np.linalg.norm(misplaced, axis=1)


def quality_facts(calibration: Calibration) -> dict[str, str]:
    """Labelled figures, for people."""
    facts = dict(calibration.saved_quality)
    if calibration.board:
        facts["Calibration board"] = calibration.board
    for side, fit in zip(SIDES, calibration.fits, strict=False):
        outliers = f"; {np.sum(~fit.used):,} outliers left out" if not fit.used.all() else ""
        facts[f"Calibration residual, {side}"] = (
            f"{fit.rms:.3f} px RMS over {fit.used.sum():,} points{outliers}"
        )
    if calibration.distortion:
        facts["Distortion terms"] = calibration.distortion
        facts["Held-out residual"] = f"{calibration.held_out[calibration.distortion]:.3f} px RMS"
        _, epipolar, misplaced = _pairs(calibration)
        facts["Epipolar error"] = "not measured: no point is in both views"
        if len(epipolar):
            facts["Epipolar error"] = f"{_rms(epipolar):.3f} px RMS"
            facts["Triangulation error of known points"] = f"{_rms(misplaced) * 1e3:.3f} mm RMS"
    if calibration.skipped:
        facts["Calibration images left out"] = "; ".join(calibration.skipped)
    baseline = np.linalg.norm(calibration.right.centre - calibration.left.centre)
    facts["Baseline"] = f"{baseline * 1e3:.2f} mm"
    facts["Depth resolution"] = f"{depth_resolution(calibration) * 1e3:.3g} mm per px of disparity"
    return facts


def _parameters(camera: Camera, sensor_pitch: float | None) -> dict[str, float]:
    row = dict(zip(("x0 [mm]", "y0 [mm]", "z0 [mm]"), camera.centre * 1e3, strict=True))
    row |= {f"alpha_{a} [deg]": turn for a, turn in zip("xyz", thesis_angles(camera), strict=True)}
    if sensor_pitch:
        row["f [mm]"] = camera.focal_length * sensor_pitch * 1e3
    inner = camera.matrix[[0, 1, 0, 1], [0, 1, 2, 2]]
    row |= dict(zip(("fx [px]", "fy [px]", "cx [px]", "cy [px]"), inner, strict=True))
    terms = zip(DISTORTION_NAMES, camera.distortion, strict=True)
    return row | {f"{name} [1]": value for name, value in terms if value}


def _by_image(calibration: Calibration) -> list[dict[str, float]]:
    images, epipolar, misplaced = _pairs(calibration)
    rows = []
    for image in np.unique(np.concatenate([fit.seen.images for fit in calibration.fits])):
        row = {"image": image}
        for side, fit in zip(SIDES, calibration.fits, strict=True):
            own = fit.used & (fit.seen.images == image)
            row |= {f"{side}_points": own.sum(), f"{side}_residual [px]": _rms(fit.misses[own])}
        row["epipolar_error [px]"] = _rms(epipolar[images == image])
        row["triangulation_error [mm]"] = _rms(misplaced[images == image]) * 1e3
        rows.append(row)
    return rows


def _residuals(side: str, fit: Fit) -> "pd.DataFrame":
    import pandas as pd

    numbers = np.hstack([fit.seen.points * 1e3, fit.seen.pixels, fit.residuals])
    headers = ["x [mm]", "y [mm]", "z [mm]", "column [px]", "row [px]"]
    table = pd.DataFrame(numbers, columns=[*headers, "column_residual [px]", "row_residual [px]"])
    table = table.assign(view=side, image=fit.seen.images, outlier=~fit.used)
    return table.sample(min(len(table), _MOST_ROWS), random_state=0).sort_index()


def calibration_summary(calibration: Calibration) -> Summary:
    """The facts, table 3.1 of Mira-Hernández 2019, and the residuals."""
    import pandas as pd

    cameras = zip(SIDES, calibration.cameras, strict=True)
    rows = [{"camera": side, **_parameters(c, calibration.sensor_pitch)} for side, c in cameras]
    tables = {"calibration_parameters": pd.DataFrame(rows).fillna(0)}
    if calibration.fits:
        tables["calibration_images"] = pd.DataFrame(_by_image(calibration))
        tables["calibration_terms"] = pd.DataFrame(
            calibration.held_out.items(), columns=["terms", "held_out_residual [px]"]
        )
        tables["calibration_residuals"] = pd.concat(
            map(_residuals, SIDES, calibration.fits), ignore_index=True
        )
    return Summary(tables=tables, facts=quality_facts(calibration))
