"""The `models` command."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from napari_boiling.errors import InputError

_TABLES = (
    "properties, limits, boiling-curve, cavities, waiting-time, growth, recoil, jet-curve, "
    "jet-profile, jet-error or jet-profile-error."
)


def _assignment(text: str) -> tuple[str, object]:
    """A number or a list is read as TOML, and anything else is text."""
    import tomlkit

    key, equals, value = (part.strip() for part in text.partition("="))
    if not equals:
        raise InputError(f'--set {text} has no value. Write it as "surface.roughness=2 um".')
    try:
        return key, tomlkit.value(value).unwrap()
    except tomlkit.exceptions.TOMLKitError:
        return key, value


def models(
    table: Annotated[str, Argument(help=_TABLES)] = "limits",
    fluid: Annotated[str | None, Option(help="Such as water, FC-72 or HFE-7100.")] = None,
    pressure: Annotated[str | None, Option(help='Its absolute pressure, as "1 atm".')] = None,
    file: Annotated[
        Path | None, Option(help="An experiment, a campaign or saved settings, to start from.")
    ] = None,
    changes: Annotated[
        list[str] | None,
        Option("--set", metavar="KEY=VALUE", help='Such as "surface.contact_angle=45 deg".'),
    ] = None,
    out: Annotated[Path | None, Option(help="A CSV file to write, instead of printing.")] = None,
) -> None:
    """Tabulate a fluid's properties, the boiling correlations or the jet-array model."""
    from napari_boiling.atomic import replacing
    from napari_boiling.errors import noting
    from napari_boiling.experiment.fluid import Fluid
    from napari_boiling.experiment.model_file import changed, load_model_settings
    from napari_boiling.experiment.models import ModelSettings
    from napari_boiling.models.jet_tables import describe_error
    from napari_boiling.models.tables import tabulate

    settings = load_model_settings(file) if file else ModelSettings()
    if fluid:  # the properties in the file are another fluid's
        settings = settings.model_copy(update={"fluid": Fluid(pressure=settings.fluid.pressure)})
    options = {"fluid.name": fluid, "fluid.pressure": pressure}
    given: dict[str, object] = {key: value for key, value in options.items() if value}
    given.update(map(_assignment, changes or ()))
    with noting([]):
        result = tabulate(table, changed(settings, given))
    if out:
        with replacing(out) as scratch:
            result.to_csv(scratch, index=False, float_format="%.9g")
        typer.echo(f"Wrote {out}")
    else:
        typer.echo(result.to_csv(index=False, float_format="%.6g", lineterminator="\n"), nl=False)
    if table == "jet-error":
        typer.echo(describe_error(result), err=True)
