"""A view from below. It has a pipeline of its own, `wall.phase`, and gives no temperature."""

from typing import NoReturn

from napari_boiling.errors import InputError
from napari_boiling.wall.sensors.kinds import SensorKind


def _refuse(*_: object) -> NoReturn:
    raise InputError(
        'a "phase" recording shows dry patches, and has no temperatures. Use a thermal one.',
        "wall.sensor.kind",
    )


KIND = SensorKind(thermometer=_refuse)
