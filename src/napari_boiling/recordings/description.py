"""The facts of a recording, for people and for JSON."""

from napari_boiling.recordings.recording import Recording


def describe(recording: Recording) -> dict[str, str | int | float | bool | None]:
    """What is known of a recording. Rates are in Hz, times in seconds, the unknown is None."""
    return {
        "format": recording.format,
        "frames": len(recording),
        "rows": recording.shape[1],
        "columns": recording.shape[2],
        "bit_depth": recording.bit_depth,
        "frame_rate": recording.frame_rate,
        "exposure": recording.exposure,
        "trigger": recording.trigger,
    }
