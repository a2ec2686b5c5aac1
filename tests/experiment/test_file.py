from pathlib import Path

import pytest

from napari_boiling import InputError, InputWarning
from napari_boiling.experiment.file import ExperimentFile, load_experiment

TEXT = """\
format = 1
name = "Café"  # kept

[heater]
flux = "60 W/cm²"

[wall]
recording = { path = "run 1/données.tif", crop = [0, 0, 8, 8] }
pixel_size = "100 µm"

# From the fluid downward.
[[wall.layers]]
thickness = "250 um"
conductivity = "30 W/(m*K)"

[wall.back]
kind = "temperature"
temperature = "72 °C"
"""


def written(folder, text, encoding="utf-8"):
    path = folder / "experiment.toml"
    path.write_bytes(text.encode(encoding))
    return path


def test_values_are_si_and_paths_are_beside_the_file(tmp_path):
    experiment = load_experiment(written(tmp_path, TEXT))
    assert experiment.heater.flux == 6e5
    assert experiment.wall.pixel_size == 1e-4
    assert experiment.wall.back.temperature == 72
    assert experiment.wall.recording.path == tmp_path.resolve() / "run 1" / "données.tif"


@pytest.mark.filterwarnings("ignore:.*Western Windows code page")
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends_change_nothing(tmp_path, encoding, line_end):
    clean = load_experiment(written(tmp_path, TEXT))
    assert load_experiment(written(tmp_path, TEXT.replace("\n", line_end), encoding)) == clean


@pytest.mark.parametrize(
    "typed", [r'"data\new\top.tif"', r"'data\new\top.tif'", r'"data\\new\\top.tif"']
)
def test_windows_separators(tmp_path, typed):
    experiment = load_experiment(written(tmp_path, f"[wall]\nrecording = {typed}"))
    assert experiment.wall.recording.path == tmp_path.resolve() / "data" / "new" / "top.tif"


def test_a_guessed_code_page_is_named(tmp_path):
    with pytest.warns(InputWarning, match="save it as UTF-8"):
        load_experiment(written(tmp_path, 'name = "Кипение"', "cp1251"))


def test_capitals_and_pasted_spaces_change_nothing(tmp_path):
    typed = TEXT.replace('kind = "temperature"', 'kind\xa0=\xa0"Temperature"')
    assert load_experiment(written(tmp_path, typed)) == load_experiment(written(tmp_path, TEXT))


def test_every_mistake_is_listed_with_its_remedy(tmp_path):
    text = '[wall]\nframe_rte = "1 Hz"\npixel_size = 92\nflux = "1 W/cm2"\nstart_time = "1 mm"\n'
    with pytest.raises(InputError) as caught:
        load_experiment(written(tmp_path, text + '[wall.back]\nkind = "cold"'))
    message = str(caught.value)
    assert "experiment.toml has 5 problems" in message
    assert "wall.frame_rte: unknown key. Did you mean frame_rate?" in message
    assert 'wall.pixel_size: 92 has no unit. The form is "92 um"' in message
    assert "Did you mean heater.flux" in message
    assert "wall.start_time: 'mm' cannot be converted" in message
    assert "wall.back.kind: 'cold' does not fit. Expected 'adiabatic'" in message


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[wall]\npixel_size = 92 um", "The line is: pixel_size = 92 um"),
        ("name = “Run”", "plain quotes"),
        ("format = 2", "Upgrade napari-boiling"),
        ('[wall]\nframe_rate = "-1 Hz"', "wall.frame_rate: must be > 0 Hz"),
        ('[wall.layers]\nthickness = "1 mm"', r"under \[\[wall.layers\]\]"),
        ("#" * 2**21, "above the limit"),
    ],
    ids=range(6),
)
def test_bad_files_are_refused_by_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        load_experiment(written(tmp_path, text))


def test_changes_keep_comments_and_the_users_spelling(tmp_path):
    file = ExperimentFile.open(written(tmp_path, TEXT))
    file.changed({"wall.dry.threshold": 3e4, "wall.back.temperature": None}).save()
    text = file.path.read_text(encoding="utf-8")
    assert "# kept" in text
    assert "# From the fluid downward." in text
    assert 'flux = "60 W/cm²"' in text
    assert 'threshold = "3 W/cm^2"' in text
    assert "72 °C" not in text


def test_a_refused_change_names_its_key(tmp_path):
    with pytest.raises(InputError, match=r"wall\.pixel_size: must be > 0"):
        ExperimentFile.open(written(tmp_path, TEXT)).changed({"wall.pixel_size": -1.0})


def test_a_file_saved_elsewhere_still_finds_its_inputs(tmp_path):
    file = ExperimentFile.open(written(tmp_path, TEXT))
    file.moved(tmp_path / "a" / "b" / "copy.toml").save()
    assert load_experiment(tmp_path / "a" / "b" / "copy.toml") == file.experiment


def test_a_path_gains_options_and_keeps_them(tmp_path):
    file = ExperimentFile.new(tmp_path / "e.toml").changed({"wall.recording": Path(tmp_path / "a")})
    file = file.changed({"wall.recording.flip": "vertical"}).changed({"wall.recording.path": "b"})
    assert file.experiment.wall.recording.flip == "vertical"
    assert file.experiment.wall.recording.path.name == "b"
