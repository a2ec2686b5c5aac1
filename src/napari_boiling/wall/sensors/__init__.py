"""From a camera's recording of the wall to temperature."""

from napari_boiling.wall.sensors.sensor import Reading, Sensor, open_sensor, sensor_problems

__all__ = ["Reading", "Sensor", "open_sensor", "sensor_problems"]
