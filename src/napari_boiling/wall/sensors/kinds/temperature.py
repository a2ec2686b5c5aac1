"""A recording that holds temperatures."""

from napari_boiling.errors import InputError
from napari_boiling.experiment.sensor import SensorSettings
from napari_boiling.recordings.recording import Recording
from napari_boiling.wall.sensors.kinds import SensorKind


def _refuse_calibration(settings: SensorSettings, recording: Recording) -> bool:
    if settings.calibration.table or settings.calibration.images:
        raise InputError(
            '"temperature" uses no calibration. Choose "paint", "quantum-dots" or "infrared", or '
            "remove the calibration.",
            "wall.sensor.kind",
        )
    return False


KIND = SensorKind(needs_calibration=_refuse_calibration)
