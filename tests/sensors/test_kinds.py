import re
from pathlib import Path
from typing import get_args

import numpy as np
import pytest
import tifffile

from napari_boiling import InputError
from napari_boiling.experiment import load_experiment
from napari_boiling.experiment.sensor import SensorSettings
from napari_boiling.wall.processor import WallProcessor
from napari_boiling.wall.sensors import kinds
from tests.pipeline.cases import write_wall

PAGE = Path(__file__).parents[2] / "docs/reference/architecture.md"


def with_kind(experiment, kind):
    """As the line in the schema would allow."""
    wall = experiment.wall.model_copy(update={"sensor": SensorSettings.model_construct(kind=kind)})
    return experiment.model_copy(update={"wall": wall})


def test_every_kind_of_the_schema_has_its_file():
    for name in get_args(SensorSettings.model_fields["kind"].annotation):
        assert isinstance(kinds.kind_of(SensorSettings(kind=name)), kinds.SensorKind)


def test_the_manuals_new_sensor_needs_only_its_file(tmp_path, monkeypatch):
    (source,) = re.findall(r"```python\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL)
    (tmp_path / "liquid_crystal.py").write_text(source)
    monkeypatch.setattr(kinds, "__path__", [*kinds.__path__, str(tmp_path)])
    experiment = load_experiment(write_wall(tmp_path))
    hue = np.full((20, 16, 20), 200, "u1")
    tifffile.imwrite(tmp_path / "temperature.tif", hue, photometric="minisblack")
    processor = WallProcessor(with_kind(experiment, "liquid-crystal"))
    assert processor.problems() == []
    frame = next(processor.frames(10, 11))
    np.testing.assert_allclose(frame["wall_temperature"], 50, atol=1e-3)
    np.testing.assert_allclose(frame["heat_flux"], 5e5, rtol=1e-4)


def test_a_phase_recording_gives_no_temperature(tmp_path):
    processor = WallProcessor(with_kind(load_experiment(write_wall(tmp_path)), "phase"))
    with pytest.raises(InputError, match="has no temperatures"):
        processor.sensor.read(0)
