"""What sets each `wall.sensor.kind` apart: the `KIND` of the module here that has its name."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module

from napari_boiling.experiment.sensor import SensorSettings
from napari_boiling.recordings.recording import Recording
from napari_boiling.wall.sensors.thermometers import Thermometer, as_stored


@dataclass(frozen=True)
class SensorKind:
    thermometer: Callable[[Recording, SensorSettings], Thermometer] = as_stored
    """Turns frames into temperature, unless the user's calibration does."""
    needs_calibration: Callable[[SensorSettings, Recording], bool] = lambda *_: False
    """Whether counts become temperatures by the user's calibration."""
    is_luminescent: bool = False
    """A coating that dims as it warms. It is searched for cracks, and not for dead pixels."""


def kind_of(settings: SensorSettings) -> SensorKind:
    kind: SensorKind = import_module(f"{__name__}.{settings.kind.replace('-', '_')}").KIND
    return kind
