"""The facts of a recording, for people and for JSON."""

from napari_boiling.recordings.clock import timing
from napari_boiling.recordings.recording import Recording


def describe(recording: Recording) -> dict[str, str | int | float | bool | None]:
    """What is known of a recording, in Hz, seconds and metres. What is not known is None."""
    found = timing(recording)
    shows_gaps = recording.timestamps is not None or recording.frame_numbers is not None
    return {
        "format": recording.format,
        "frames": len(recording),
        "rows": recording.shape[1],
        "columns": recording.shape[2],
        "colour": len(recording.shape) == 4,
        "dtype": recording.dtype.name,
        "bit_depth": recording.bit_depth,
        "black_level": recording.black_level,
        "white_level": recording.white_level,
        "frame_rate": recording.frame_rate,
        "saved_frame_rate": found.rate,
        "dropped_frames": found.dropped_frames if shows_gaps else None,
        "exposure": recording.exposure,
        "trigger": recording.trigger,
        "pixel_size": recording.pixel_size,
        "unit": recording.unit,
        "radiometric": recording.radiometry is not None,
    }
