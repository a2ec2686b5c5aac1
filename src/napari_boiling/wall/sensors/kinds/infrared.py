"""An infrared camera. A radiometric file converts itself unless it is given a calibration."""

from napari_boiling.experiment.sensor import SensorSettings
from napari_boiling.recordings.recording import Recording
from napari_boiling.wall.sensors.kinds import SensorKind


def _needs_calibration(settings: SensorSettings, recording: Recording) -> bool:
    given = settings.calibration.table or settings.calibration.images
    return bool(given) or not (recording.radiometry or settings.unit)


KIND = SensorKind(needs_calibration=_needs_calibration)
