"""Temperature-sensitive paint, whose glow is always calibrated in place."""

from napari_boiling.wall.sensors.kinds import SensorKind

KIND = SensorKind(needs_calibration=lambda *_: True, is_luminescent=True)
