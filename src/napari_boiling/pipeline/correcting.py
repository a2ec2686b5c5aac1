"""Painting on a mask from Python, as the viewer's brush does."""

import os
from pathlib import Path

import numpy as np

from napari_boiling.arrays import Mask
from napari_boiling.edits.paint import EXCLUSION, VAPOR_MASK, Paint
from napari_boiling.errors import InputError
from napari_boiling.experiment.file import ExperimentFile
from napari_boiling.pipeline.processors import groups_of, processor_for
from napari_boiling.processing import Processor
from napari_boiling.results.store import edits_of

_RIGHT = "right_vapor_mask"
_MASKS = (VAPOR_MASK, _RIGHT, "dry", EXCLUSION)


def _paintable(file: ExperimentFile, mask: str) -> tuple[Processor, str]:
    """The pipeline and the kind of edit that a mask's name stands for."""
    processors = (processor_for(file.experiment, group) for group in groups_of(file.experiment))
    masks = {
        f"{processor.group}/{kind}": (processor, kind)
        for processor in processors
        for kind in _MASKS
        if kind in processor.corrections.reach
    }
    if mask not in masks:
        remedy = f"Choose from {', '.join(masks)}" if masks else "None of its pipelines has one"
        raise InputError(f"{file.path} has no mask {mask!r}. {remedy}.")
    return masks[mask]


def _shape(processor: Processor, kind: str) -> tuple[int, ...]:
    if kind == _RIGHT:
        from napari_boiling.stereo.processor import StereoProcessor

        assert isinstance(processor, StereoProcessor)
        return processor.views.shapes[1]
    return processor.corrections.identity.origin.shape


def correct_mask(
    experiment: str | os.PathLike[str],
    mask: str,
    frames: tuple[int, int],
    *,
    add: Mask | None = None,
    remove: Mask | None = None,
) -> Path:
    """Save a correction that the next `run` applies, and return its file. Delete that to undo it.

    `mask` is "wall/dry", "wall/exclusion", "stereo/vapor_mask", "stereo/right_vapor_mask",
    "stereo/exclusion" or "bubbles/vapor_mask". `frames` are the first and the one after the last.
    `add` and `remove` are boolean images of the pixels to set and to clear. Frames and pixels are
    those of the recording, or of its view, as the experiment trims, crops and turns it.
    """
    file = ExperimentFile.open(Path(experiment).expanduser())
    processor, kind = _paintable(file, mask)
    shape = _shape(processor, kind)
    on, off = (np.zeros(shape, bool) if x is None else np.asarray(x, bool) for x in (add, remove))
    if wrong := {on.shape, off.shape} - {shape}:
        raise InputError(f"{mask} has the shape {shape}, not {wrong.pop()}. Give one frame's.")
    if (on & off).any() or not (on | off).any():
        raise InputError("Give some pixels to add or to remove, and none for both.")
    store = edits_of(file)
    edit = store.add(processor.corrections.new(kind, range(*frames), Paint.of(on, off)))
    return store.folder / f"{edit.id}.json"
