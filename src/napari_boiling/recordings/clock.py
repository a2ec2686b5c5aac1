"""When each frame was taken."""

import numpy as np

from napari_boiling.arrays import Floats
from napari_boiling.errors import InputError
from napari_boiling.recordings.recording import Recording
from napari_boiling.recordings.selection import Selection


def frame_times(recording: Recording, frame_rate: float | None) -> Floats:
    """Each frame's time, in seconds from the file's first frame."""
    if isinstance(recording, Selection):
        return frame_times(recording._whole, frame_rate)[recording._frames]
    rate = frame_rate or recording.frame_rate
    if rate is None and len(recording) > 1:
        raise InputError(
            f'{recording.path} does not state its frame rate. Give frame_rate = "2000 Hz".'
        )
    return np.arange(len(recording)) / (rate or 1.0)
