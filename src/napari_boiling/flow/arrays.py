"""Which of a file's arrays are the fields, and what their axes are."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np

from napari_boiling.arrays import Floats
from napari_boiling.errors import InputError, blaming, required
from napari_boiling.experiment.flow import Flow, PhaseKind
from napari_boiling.recordings.checks import decoding
from napari_boiling.recordings.files import frame_files
from napari_boiling.recordings.formats.array_stack import NamedArray, Window
from napari_boiling.recordings.formats.hdf5 import hdf5_variables
from napari_boiling.recordings.formats.netcdf import netcdf_variables
from napari_boiling.recordings.signatures import identify

_PHASES: dict[str, PhaseKind] = {
    "dfun": "distance-in-vapor",
    "liquid_fraction": "liquid-fraction",
    "vapor_fraction": "vapor-fraction",
    "vapour_fraction": "vapor-fraction",
    "void_fraction": "vapor-fraction",
}
# Codes differ on which phase these count, so the user must say.
_UNCLEAR_PHASES = ("alpha", "vof", "phi", "sdf", "level_set", "levelset", "signed_distance")
_LETTERS = {"t": "t", "time": "t", "frame": "t", "x": "x", "y": "y", "z": "z"}
_USUAL_AXES = {2: "yx", 3: "tyx", 4: "tzyx"}


def _bare(name: str) -> str:
    return name.rpartition("/")[2].lower()


def _variables(path: Path) -> Mapping[str, NamedArray]:
    files = frame_files(path)
    kind = identify(files[0])
    if len(files) > 1 or kind not in ("hdf5", "netcdf"):
        raise InputError(f"{path} is not one HDF5 or NetCDF file. Save all frames in one.")
    return (hdf5_variables if kind == "hdf5" else netcdf_variables)(files[0])


class Arrays:
    """The arrays of one file, by their roles."""

    def __init__(self, settings: Flow) -> None:
        self.path = required(settings.fields, "flow.fields", "Name an HDF5 or NetCDF file.")
        with blaming("flow.fields"):
            found = _variables(self.path)
        self.variables = {name: v for name, v in found.items() if v.dtype.kind in "buif"}
        self.velocities: dict[str, str] = {}
        """The array along each of the file's axes."""
        for axis, letter in zip("xyz", "uvw", strict=True):
            usual = (
                letter,
                *(start + axis for start in ("vel", "vel_", "velocity_", "u", "u_", "v")),
            )
            if name := self._find(settings, f"velocity_{axis}", usual):
                self.velocities[axis] = name
        self.phase = self._find(settings, "phase", (*_PHASES, *_UNCLEAR_PHASES))
        self.phase_kind = self.phase and required(
            settings.phase_kind or _PHASES.get(_bare(self.phase)),
            "flow.phase_kind",
            f"Say what the array {self.phase!r} holds.",
        )
        self.first = self._check_shapes()
        self.axes = self._axes(settings.axes)

    def _listed(self) -> str:
        return ", ".join(f"{n} {v.shape}" for n, v in self.variables.items() if len(v.shape) > 1)

    def _find(self, settings: Flow, role: str, usual: Iterable[str]) -> str | None:
        fields = [name for name, variable in self.variables.items() if len(variable.shape) > 1]
        if (given := getattr(settings, role)) is not None:
            if given.strip("/") not in fields:
                message = f"{self.path} has no field {given!r}. It has {self._listed()}."
                raise InputError(message, f"flow.{role}")
            return str(given.strip("/"))
        for word in usual:
            if len(names := [name for name in fields if _bare(name) == word]) > 1:
                raise InputError(f"may be {' or '.join(names[:5])}. Name one.", f"flow.{role}")
            if names:
                return names[0]
        return None

    def _check_shapes(self) -> NamedArray:
        names = [*self.velocities.values(), *filter(None, [self.phase])]
        if not names:
            raise InputError(
                f"missing. Name the phase or the velocities: {self.path} has {self._listed()}.",
                "flow.phase",
            )
        layouts = {(self.variables[name].shape, self.variables[name].axis_names) for name in names}
        if len(layouts) > 1:
            raise InputError(
                f"{', '.join(names)} lie on different grids in {self.path}: {self._listed()}. "
                "Interpolate them to the cells' centres.",
                "flow.fields",
            )
        return self.variables[names[0]]

    def _axes(self, given: str | None) -> str:
        shape = self.first.shape
        named = "".join(_LETTERS.get(name.lower(), "?") for name in self.first.axis_names)
        axes = given or (named if named and "?" not in named else _USUAL_AXES.get(len(shape), ""))
        contradicted = any(a != b != "?" for a, b in zip(axes, named, strict=False)) and not given
        if len(set(axes)) != len(shape) or len(set(axes) - {"t"}) < 2 or contradicted:
            raise InputError(
                f'the fields of {self.path} have the shape {shape}. Name each axis, as in "tyx".',
                "flow.axes",
            )
        return axes

    def read(self, variable: NamedArray, window: Window) -> Floats:
        """Packed values and fill values follow the CF conventions."""
        with decoding(self.path):
            raw = variable.read(window)
        marks = [variable.number(name) for name in ("_FillValue", "missing_value")]
        missing = np.isin(raw, [mark for mark in marks if mark is not None]) | ~np.isfinite(raw)
        scale, offset = variable.number("scale_factor") or 1, variable.number("add_offset") or 0
        return np.where(missing, np.nan, raw.astype(float) * scale + offset)

    def coordinate(self, axis: str) -> tuple[Floats, str | None] | None:
        """The positions along an axis, from a vector or a mesh grid, and their stated unit."""
        place, shape = self.axes.index(axis), self.first.shape
        space = self.axes.replace("t", "")
        plane = tuple(shape[self.axes.index(each)] for each in space)
        words = [word for word, letter in _LETTERS.items() if letter == axis and word != "frame"]
        for name, variable in self.variables.items():
            if _bare(name) not in words:
                continue
            if max(variable.shape) == np.prod(variable.shape) == shape[place]:
                window = (slice(None),) * len(variable.shape)
            elif variable.shape == plane and axis != "t":
                window = tuple(slice(None if each == axis else 1) for each in space)
            else:
                continue
            return self.read(variable, window).ravel(), variable.text("units")
        return None
