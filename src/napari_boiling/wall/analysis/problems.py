"""Mistakes in `[wall.analysis]` that show before any frame is computed."""

from napari_boiling.arrays import Floats
from napari_boiling.errors import InputError, blaming, collect, required
from napari_boiling.experiment.dryout import KEY, CycleSettings, DropletSettings, WallAnalysis
from napari_boiling.recordings.tables import read_table


def ambient_temperature(settings: DropletSettings) -> float:
    remedy = "Give the temperature of the air around the droplet."
    return required(settings.ambient_temperature, f"{KEY}.droplet.ambient_temperature", remedy)


def measured_diameters(settings: CycleSettings) -> tuple[Floats, Floats] | None:
    """The times and the diameters in the user's table, if there is one."""
    if settings.diameters is None:
        return None
    with blaming(f"{KEY}.cycles.diameters"):
        table = read_table(settings.diameters)
        times, diameters = table.column("time", "s"), table.column("diameter", "m")
        if len(times) < 2 or not (times[1:] > times[:-1]).all() or (diameters < 0).any():
            raise InputError(
                f"{table.path} needs two rows or more, rising times and no negative diameter. "
                "Give one bubble at a time."
            )
    return times, diameters


def analysis_problems(
    settings: WallAnalysis, shape: tuple[int, ...], times: Floats
) -> list[InputError]:
    """For fields with this shape of a frame, at these times."""
    return collect(
        lambda: settings.scope.mask(shape, f"{KEY}.scope"),
        lambda: settings.scope.frames(times, f"{KEY}.scope"),
        lambda: settings.cycles and measured_diameters(settings.cycles),
        lambda: settings.droplet and ambient_temperature(settings.droplet),
    )
