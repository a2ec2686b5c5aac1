"""The building blocks of the schema: sections, quantities and paths."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    GetCoreSchemaHandler,
    ValidationInfo,
    field_validator,
)
from pydantic_core import CoreSchema, core_schema

from napari_boiling.errors import InputError
from napari_boiling.experiment.units import format_quantity, parse_quantity
from napari_boiling.paths import any_length, without_prefix


class Section(BaseModel):
    """A table of the experiment file. A field's docstring is its help text everywhere.

    Sections are frozen and hashable, so that one can key a cache: use tuples, never lists.
    """

    model_config = ConfigDict(
        extra="forbid", frozen=True, use_attribute_docstrings=True, allow_inf_nan=False
    )

    @field_validator("*", mode="before")
    @classmethod
    def _choice_in_any_case(cls, value: object, info: ValidationInfo) -> object:
        annotation = cls.model_fields[info.field_name or ""].annotation
        is_choice = Literal in map(get_origin, (annotation, *get_args(annotation)))
        return value.strip().lower() if is_choice and isinstance(value, str) else value


@dataclass(frozen=True)
class FileContext:
    """Passed to validation when the values come from a file and not from Python."""

    folder: Path


@dataclass(frozen=True)
class Unit:
    """Marks a float as a quantity: text with a unit in files, a float in `inside` in Python."""

    inside: str
    shown: str

    def format(self, value: float, digits: int = 15) -> str:
        return format_quantity(value, self.inside, self.shown, digits)

    def _parse(self, value: object, info: ValidationInfo) -> object:
        if isinstance(value, str):
            try:
                return parse_quantity(value, self.inside)
            except InputError as error:
                raise ValueError(f'{error} The form is "1.5 {self.shown}".') from error
        if isinstance(info.context, FileContext):
            number = value if isinstance(value, int | float) else 1.5
            raise ValueError(f'{value!r} has no unit. The form is "{number} {self.shown}".')
        return value

    def __get_pydantic_core_schema__(
        self, source: Any, handler: GetCoreSchemaHandler
    ) -> CoreSchema:
        return core_schema.with_info_before_validator_function(self._parse, handler(source))


class Advanced:
    """Marks a setting that few people need, which widgets fold away."""


@dataclass(frozen=True)
class Stepped:
    """Marks how far a widget's arrows must move a number to reach the next valid one."""

    size: float


def _forward_slashes(value: object) -> object:
    if isinstance(value, str):
        if not value.strip():
            raise ValueError("the path is empty.")
        # Explorer copies a path in quotes, and a file's properties with a mark of direction.
        return without_prefix(value.strip(' \t\n\xa0"\u202a\u202c')).replace("\\", "/")
    return value


def _beside_the_file(path: Path, info: ValidationInfo) -> Path:
    folder = info.context.folder if isinstance(info.context, FileContext) else Path.cwd()
    return any_length(os.path.normpath(folder / os.path.expanduser(path)))  # noqa: PTH111


def format_number(readable: int) -> AfterValidator:
    """Refuses a file of another format than the one that this release reads."""

    def check(value: int) -> int:
        if value != readable:
            raise ValueError(
                f"this release reads format {readable}, not {value}. Upgrade napari-boiling."
            )
        return value

    return AfterValidator(check)


FilePath = Annotated[Path, BeforeValidator(_forward_slashes), AfterValidator(_beside_the_file)]

Length = Annotated[float, Unit("m", "mm")]
SmallLength = Annotated[float, Unit("m", "um")]
Area = Annotated[float, Unit("m^2", "mm^2")]
Duration = Annotated[float, Unit("s", "ms")]
Rate = Annotated[float, Unit("Hz", "Hz")]
Angle = Annotated[float, Unit("rad", "deg")]
Temperature = Annotated[float, Unit("degC", "degC")]
TemperatureDifference = Annotated[float, Unit("delta_degC", "K")]
Pressure = Annotated[float, Unit("Pa", "kPa")]
HeatFlux = Annotated[float, Unit("W/m^2", "W/cm^2")]
HeatTransferCoefficient = Annotated[float, Unit("W/(m^2*K)", "W/(m^2*K)")]
Conductivity = Annotated[float, Unit("W/(m*K)", "W/(m*K)")]
Density = Annotated[float, Unit("kg/m^3", "kg/m^3")]
SpecificHeat = Annotated[float, Unit("J/(kg*K)", "J/(kg*K)")]
Voltage = Annotated[float, Unit("V", "V")]
Current = Annotated[float, Unit("A", "A")]
Resistance = Annotated[float, Unit("ohm", "ohm")]
