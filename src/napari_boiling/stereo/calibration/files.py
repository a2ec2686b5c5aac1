"""Saving a calibration, and reading it again."""

import json
import os
from pathlib import Path

import numpy as np
from pydantic import Field, PositiveInt, ValidationError

from napari_boiling.atomic import replacing
from napari_boiling.errors import InputError
from napari_boiling.experiment.fields import Section
from napari_boiling.stereo.calibration.camera import DISTORTION_NAMES, Camera
from napari_boiling.stereo.calibration.model import Calibration, require_sound
from napari_boiling.stereo.calibration.opencv import opencv_text, parse_opencv
from napari_boiling.stereo.calibration.quality import quality_facts
from napari_boiling.stereo.views import Shape
from napari_boiling.text import read_text

FORMAT = 1
_LARGEST_FILE = 2**24
_Triple = tuple[float, float, float]


class _SavedCamera(Section):
    shape: tuple[PositiveInt, PositiveInt]
    matrix: tuple[_Triple, _Triple, _Triple]
    distortion: tuple[float, ...] = Field(
        min_length=len(DISTORTION_NAMES), max_length=len(DISTORTION_NAMES)
    )
    rotation: tuple[_Triple, _Triple, _Triple]
    translation: _Triple

    def camera(self) -> Camera:
        arrays = (self.matrix, self.distortion, self.rotation, self.translation)
        matrix, distortion, rotation, translation = map(np.array, arrays)
        return Camera(matrix, distortion, rotation, translation, self.shape)


class _Saved(Section):
    """Lengths are in metres."""

    format: int
    left: _SavedCamera
    right: _SavedCamera
    volume: tuple[_Triple, ...] = Field(min_length=8, max_length=8)
    on_heater: bool
    sensor_pitch: float | None = Field(None, gt=0)
    quality: dict[str, str] = Field(default_factory=dict)


def save_calibration(calibration: Calibration, path: str | os.PathLike[str]) -> None:
    """Write our own format to a .json file, or OpenCV's stereo YAML to a .yml or .yaml file."""
    path = Path(path)
    if path.suffix.lower() in (".yml", ".yaml"):
        text = opencv_text(calibration)
    elif path.suffix.lower() == ".json":
        saved = {
            "format": FORMAT,
            "left": vars(calibration.left),
            "right": vars(calibration.right),
            "volume": calibration.volume,
            "on_heater": calibration.on_heater,
            "sensor_pitch": calibration.sensor_pitch,
            "quality": quality_facts(calibration),
        }
        text = json.dumps(saved, indent=1, ensure_ascii=False, default=lambda item: item.tolist())
    else:
        raise InputError(f"{path}: end the name in .json, or in .yml for OpenCV's form.")
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def load_calibration(
    path: str | os.PathLike[str],
    *,
    extrinsics: str | os.PathLike[str] | None = None,
    unit: float | None = None,
    shapes: tuple[Shape, Shape] | None = None,
) -> Calibration:
    """Read what `save_calibration` or OpenCV wrote.

    The options are for what OpenCV's files leave out: a second file with R and T, the metres in
    a unit of T, and each view's rows and columns.
    """
    text = read_text(Path(path), _LARGEST_FILE)
    more = [read_text(Path(extrinsics), _LARGEST_FILE)] if extrinsics else []
    try:
        ours = text.lstrip().startswith("{")
        calibration = _parse(text) if ours else parse_opencv([text, *more], unit, shapes)
        require_sound(calibration)
    except InputError as error:
        raise InputError(f"{path}: {error.message}", error.key) from None
    return calibration


def _parse(text: str) -> Calibration:
    try:
        values = json.loads(text)
    except (ValueError, RecursionError):
        raise InputError("the file is damaged. Save the calibration again.") from None
    if values.get("format", FORMAT) != FORMAT:
        raise InputError(
            f"this release reads calibrations of format {FORMAT}, not {values['format']}. "
            "Upgrade napari-boiling."
        )
    try:
        saved = _Saved.model_validate(values)
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(
            f"this is no saved calibration ({'.'.join(map(str, first['loc']))}: {first['msg']}). "
            "Save it again."
        ) from None
    return Calibration(
        saved.left.camera(),
        saved.right.camera(),
        np.array(saved.volume),
        sensor_pitch=saved.sensor_pitch,
        on_heater=saved.on_heater,
        saved_quality=saved.quality,
    )
