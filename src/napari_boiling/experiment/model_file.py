"""Reading, changing and saving the models' settings."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomlkit

from napari_boiling.atomic import replacing
from napari_boiling.errors import InputError
from napari_boiling.experiment.campaign import FORMAT, CampaignFile, is_campaign
from napari_boiling.experiment.file import load_experiment, read_document
from napari_boiling.experiment.models import ModelSettings, overlaid
from napari_boiling.experiment.schema import GROUPS
from napari_boiling.experiment.settings import Setting, setting_at
from napari_boiling.experiment.validation import validate
from napari_boiling.paths import relative_path


def _is_experiment(path: Path) -> bool:
    return not is_campaign(path) and not {*GROUPS, "heater"}.isdisjoint(read_document(path)[1])


def load_model_settings(path: Path) -> ModelSettings:
    """Of an experiment, the fluid. Of a campaign, its tables over its first experiment's fluid.

    Saved settings are a campaign without experiments.
    """
    if _is_experiment(path):
        return ModelSettings(fluid=load_experiment(path).fluid)
    file = CampaignFile.open(path)
    tables = {name: getattr(file.campaign, name) for name in ModelSettings.model_fields}
    if file.campaign.experiments:
        first = next(iter(file.experiments.values()))
        tables["fluid"] = file.campaign.fluid_of(load_experiment(first))
    return ModelSettings(**tables)


def _written(setting: Setting, value: Any) -> object:
    return setting.unit.format(value) if setting.unit and value is not None else value


def changed(settings: ModelSettings, values: Mapping[str, object]) -> ModelSettings:
    """Set dotted keys to values as a file holds them. None restores a default."""
    tables: dict[str, Any] = {}
    for key, value in values.items():
        table, _, name = key.partition(".")
        if not name:
            raise InputError(f"name its table too: {', '.join(ModelSettings.model_fields)}.", key)
        if value is None:
            setting = setting_at(key, ModelSettings)
            value = _written(setting, setting.default)
        tables.setdefault(table, {})[name] = value
    result = validate(tables, Path.cwd(), ModelSettings)
    if isinstance(result, list):
        raise result[0]
    return overlaid(settings, result)


def save_model_settings(settings: ModelSettings, path: Path) -> None:
    """Write the keys that are not at their defaults. Only such a file is ever replaced."""
    if path.exists() and (is_campaign(path) or _is_experiment(path)):
        raise InputError(f"{path} is an experiment or a campaign. Choose another name.")
    document: dict[str, Any] = {"format": FORMAT}
    for table, section in settings:
        for name, value in section:
            setting = setting_at(f"{table}.{name}", ModelSettings)
            if value != setting.default:
                if isinstance(value, Path):
                    value = relative_path(value, path.parent)
                document.setdefault(table, {})[name] = _written(setting, value)
    with replacing(path) as scratch:
        scratch.write_text(tomlkit.dumps(document), encoding="utf-8")
