"""A file's fields in one frame of reference, in SI units or in none.

Whatever the file's own axes, y is the distance away from the wall and x runs along it. Arrays are
(y, x) or (z, y, x) with the top row first, so that the wall lies under the last row.
"""

from functools import cached_property

import numpy as np

from napari_boiling.arrays import Floats
from napari_boiling.errors import InputError, blaming, required, warn
from napari_boiling.experiment.flow import Flow
from napari_boiling.experiment.units import conversion
from napari_boiling.flow.arrays import Arrays
from napari_boiling.flow.interface import liquid_fraction

# Solvers overshoot a little; percentages and distances do so by far.
_FRACTION_LIMITS = (-0.1, 1.1)


class Fields:
    def __init__(self, settings: Flow) -> None:
        self._settings, self._arrays = settings, Arrays(settings)
        arrays, self.path = self._arrays, self._arrays.path
        self._estimates: dict[str, object] = {}
        self._sizes = dict(zip(arrays.axes, arrays.first.shape, strict=True))
        self._space = [axis for axis in arrays.axes if axis != "t" and self._sizes[axis] > 1]
        self.has_phase = arrays.phase is not None
        wall = self._wall()
        self._normal, self._away = wall[0], 1 if wall.endswith("min") else -1
        along = sorted(set("xyz") - {self._normal}, key=lambda a: (a not in self._space, a))
        self._file_axis = {"x": along[0], "y": self._normal, "z": along[1]}
        self.dims = ("z", "y", "x")[-len(self._space) :]
        self.components = [a for a in "xyz" if self._file_axis[a] in arrays.velocities]
        """The axes along which there is a velocity."""
        for axis in self._space if self.components else ():
            required(arrays.velocities.get(axis), f"flow.velocity_{axis}", "Name its array.")
        self._found(
            axes=arrays.axes,
            wall=wall,
            phase=arrays.phase,
            phase_kind=arrays.phase_kind,
            **{f"velocity_{axis}": name for axis, name in arrays.velocities.items()},
        )

    def _found(self, **values: object) -> None:
        for name, value in values.items():
            if value is not None and getattr(self._settings, name) is None:
                self._estimates[f"flow.{name}"] = value

    def estimates(self) -> dict[str, object]:
        """The settings that were left out and found, by dotted key."""
        _ = self.coordinates, self.times
        return dict(self._estimates)

    def _wall(self) -> str:
        if len(self._space) < 2:
            raise InputError("the fields need two axes of two cells or more.", "flow.axes")
        wall = self._settings.wall or ("y-min" if len(self._space) == 2 else None)
        if wall is None or wall[0] not in self._space:
            faces = ", ".join(f"{axis}-min" for axis in sorted(self._space))
            raise InputError(f"say which face is the wall: {faces}, or a max.", "flow.wall")
        return wall

    def _scale(self, stated: str | None, setting: str, target: str) -> float:
        """What takes the file's values to SI."""
        if self._settings.dimensionless:
            return 1.0
        remedy = f"{self.path} states none. Give it, or set dimensionless = true."
        unit = required(getattr(self._settings, setting) or stated, f"flow.{setting}", remedy)
        with blaming(f"flow.{setting}"):
            return conversion(unit, target)[0]

    def _raw(self, name: str, index: int) -> Floats:
        """One frame along the file's own axes of space."""
        arrays = self._arrays
        window = tuple(slice(index, index + 1) if a == "t" else slice(None) for a in arrays.axes)
        values = arrays.read(arrays.variables[name], window)
        return values.reshape([self._sizes[axis] for axis in self._space])

    def _cell_from_distance(self) -> float | None:
        """A signed distance rises by one cell's width from cell to cell."""
        arrays = self._arrays
        if not (arrays.phase and str(arrays.phase_kind).startswith("distance")):
            return None
        slopes = np.linalg.norm(np.gradient(self._raw(arrays.phase, len(self.times) // 2)), axis=0)
        return float(f"{np.median(slopes[slopes > 0]):.2g}") if (slopes > 0).any() else None

    @cached_property
    def _cell(self) -> float:
        settings, missing = self._settings, f"{self.path} has no coordinates."
        if not settings.dimensionless:
            remedy = f"{missing} Give the grid's spacing, or set dimensionless = true."
            return required(settings.cell_size, "flow.cell_size", remedy)
        cell = settings.dimensionless_cell or self._cell_from_distance()
        # Written out, it would also replace the coordinates that other axes have.
        if all(self._arrays.coordinate(axis) is None for axis in self._space):
            self._found(dimensionless_cell=cell)
        return required(cell, "flow.dimensionless_cell", f"{missing} Give the grid's spacing.")

    def _positions(self, axis: str) -> Floats:
        """Along one of the file's axes, in the file's order."""
        settings, centres = self._settings, np.arange(self._sizes[axis]) + 0.5
        if (found := self._arrays.coordinate(axis)) is None:
            return centres * self._cell
        values, unit = found
        if not ((np.diff(values) > 0).all() or (np.diff(values) < 0).all()):
            message = f"{axis} in {self.path} neither rises nor falls throughout. Sort it."
            raise InputError(message, "flow.fields")
        if settings.dimensionless_cell if settings.dimensionless else settings.cell_size:
            return centres[:: 1 if values[1] > values[0] else -1] * self._cell
        return values * self._scale(unit, "length_unit", "m")

    @cached_property
    def _oriented(self) -> dict[str, tuple[Floats, slice]]:
        """Each axis's positions, and the step that puts the file's values in their order."""
        oriented = {}
        for dim in self.dims:
            values = self._positions(self._file_axis[dim])
            if dim == "y" and self._away < 0:
                values = values.max() + abs(np.diff(np.sort(values)[-2:])[0]) / 2 - values
            order = slice(None, None, 1 if (values[1] > values[0]) != (dim == "y") else -1)
            oriented[dim] = values[order], order
        return oriented

    @property
    def coordinates(self) -> dict[str, Floats]:
        return {dim: values for dim, (values, _) in self._oriented.items()}

    @cached_property
    def times(self) -> Floats:
        settings, count = self._settings, self._sizes.get("t", 1)
        rate = settings.frame_rate and 1 / settings.frame_rate
        step = settings.dimensionless_step if settings.dimensionless else rate
        if step or count == 1:
            return settings.start_time + np.arange(count) * (step or 0.0)
        values, unit = self._arrays.coordinate("t") or (None, None)
        if values is None and settings.dimensionless:
            self._found(dimensionless_step=1.0)
            values = np.arange(count, dtype=float)
        if values is None or not (unit or settings.dimensionless):
            remedy = f"{self.path} has no times with a unit."
            raise InputError(f"missing. {remedy} Give the frames per second.", "flow.frame_rate")
        if not (np.diff(values) > 0).all():
            raise InputError(f"the times in {self.path} do not rise.", "flow.fields")
        if unit and not settings.dimensionless:
            with blaming("flow.frame_rate"):
                values = values * conversion(unit.partition(" since ")[0], "s")[0]
        return np.asarray(settings.start_time + values - values[0])

    def _read(self, name: str, index: int) -> Floats:
        order = [self._space.index(self._file_axis[dim]) for dim in self.dims]
        steps = tuple(step for _, step in self._oriented.values())
        return self._raw(name, index).transpose(order)[steps]

    def velocity(self, axis: str, index: int) -> Floats:
        name = self._arrays.velocities[self._file_axis[axis]]
        scale = self._scale(self._arrays.variables[name].text("units"), "velocity_unit", "m/s")
        return self._read(name, index) * (scale * (self._away if axis == "y" else 1))

    def liquid_fraction(self, index: int) -> Floats:
        name, kind = self._arrays.phase, self._arrays.phase_kind
        assert name and kind
        values = self._read(name, index)
        low, high = _FRACTION_LIMITS
        if kind.endswith("fraction") and ((values < low) | (values > high)).any():
            warn(f"{name!r} lies well outside 0 to 1, unlike a fraction. Check phase_kind.")
        return liquid_fraction(values, kind)
