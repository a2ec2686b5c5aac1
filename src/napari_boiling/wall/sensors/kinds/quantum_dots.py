"""A film of quantum dots, which is read as paint is."""

from napari_boiling.wall.sensors.kinds import paint

KIND = paint.KIND
