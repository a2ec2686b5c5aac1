"""A changed setting redoes only the steps that read it, and gives a fresh run's numbers."""

import shutil
from collections import Counter
from pathlib import Path

import pytest

from napari_boiling import correct_mask, run
from napari_boiling.experiment.places import users_folder
from napari_boiling.experiment.settings import setting_at
from napari_boiling.results import writing
from napari_boiling.results.store import Results
from napari_boiling.stereo import matcher, processor
from napari_boiling.stereo.processor import StereoProcessor
from napari_boiling.vapor.lighting import Lighting
from napari_boiling.wall import dry_maps
from napari_boiling.wall.processor import WallProcessor
from napari_boiling.wall.sensors.calibration import CalibrationFiles
from tests.edits.cases import change, disc
from tests.pipeline.cases import assert_same_numbers, fields

SAMPLES = Path(__file__).parents[2] / "sample_data"
FRAMES = (4, 10)

pytestmark = [
    pytest.mark.filterwarnings("ignore::napari_boiling.InputWarning"),
    pytest.mark.usefixtures("bare_reports"),
]


@pytest.fixture(autouse=True)
def _small_chunks(monkeypatch):
    monkeypatch.setattr(writing, "CHUNK_FRAMES", 3)


@pytest.fixture
def work(monkeypatch):
    """How often each step was done."""
    counts = Counter()

    def count(step, owner, name):
        original = getattr(owner, name)

        def counting(*arguments, **options):
            counts[step] += 1
            return original(*arguments, **options)

        monkeypatch.setattr(owner, name, counting)

    count("calibration", processor, "calibrate")
    count("mask", Lighting, "mask")
    count("disparity", matcher, "pinned_matches")
    count("mesh", processor, "select_triangles")
    count("calibration", CalibrationFiles, "curves")
    count("flux", WallProcessor, "_solve")
    count("dry", dry_maps, "measure_wetting")
    return counts


def started(sample, folder, settings=None):
    file = shutil.copytree(SAMPLES / sample, folder / sample) / "experiment.toml"
    change(file, settings or {})
    return file, run(file, folder / "results", frames=FRAMES)


def interrupt_at(count):
    def progress(task, done, total):
        if task.endswith("frames") and done == count:
            raise KeyboardInterrupt

    return progress


def files_of(results, variable):
    """A file that is written again gets another inode or time."""
    statuses = map(Path.stat, results.glob(f"fields.zarr/*/{variable}/[0-9]*"))
    return {(status.st_ino, status.st_mtime_ns) for status in statuses}


@pytest.mark.parametrize("kind", [StereoProcessor, WallProcessor])
def test_the_steps_name_keys_of_the_schema(kind):
    assert all(setting_at(key) for step in kind.steps for key in step.keys)


def test_stereo_goes_on_from_the_step_that_changed(tmp_path, work):
    matching = {"stereo.disparity.ensemble_frames": 1, "stereo.disparity.vapor": "textured"}
    file, results = started("stereo", tmp_path, matching)
    # With a window too, no frames are surveyed, so each mask that is found is a frame's.
    for settings, expected in (
        ({"stereo.masking.contrast": 0.3, "stereo.disparity.window": 15}, "mask disparity mesh"),
        ({"stereo.disparity.window": 25}, "disparity mesh"),
        ({"stereo.mesh.max_skewness": 0.5, "stereo.start_time": "1 s"}, "mesh"),
        ({"heater.width": "12 mm"}, ""),
    ):
        change(file, settings)
        work.clear()
        run(file, results, frames=FRAMES)
        assert work == {step: 12 if step == "mask" else 6 for step in expected.split()}
    fresh = run(file, tmp_path / "fresh", frames=FRAMES)
    assert work["calibration"] == 1
    assert_same_numbers(results, fresh, "stereo")
    for table in Results(fresh).table_names:
        assert Results(results).table(table).equals(Results(fresh).table(table)), table


def test_an_ensemble_takes_stored_masks_with_their_corrections(tmp_path):
    file, results = started("stereo", tmp_path)
    shape = fields(results, "stereo")["vapor_mask"].shape[1:]
    correct_mask(file, "stereo/vapor_mask", (4, 5), remove=disc(shape, 200, 110, 60))
    run(file, results, frames=FRAMES)
    masks = files_of(results, "right_vapor_mask")
    change(file, {"stereo.disparity.smoothing": 2})
    run(file, results, frames=FRAMES)
    assert files_of(results, "right_vapor_mask") == masks != set()
    assert_same_numbers(results, run(file, tmp_path / "fresh", frames=FRAMES), "stereo")


def test_the_wall_goes_on_from_the_step_that_changed(tmp_path, work):
    file, results = started("paint", tmp_path)
    temperatures = files_of(results, "sensor_temperature")
    # The first frame's contact lines move from those of a frame that is not stored. With an
    # estimated threshold, ringing is told from the frame after each chunk too.
    for settings, expected in (
        ({"wall.layers.0.thickness": "25 um"}, {"flux": 10, "dry": 6}),
        ({"wall.dry.threshold": "9 W/cm^2"}, {"flux": 1, "dry": 6}),
    ):
        change(file, settings)
        work.clear()
        run(file, results, frames=FRAMES)
        assert work == expected
    assert files_of(results, "sensor_temperature") == temperatures != set()
    assert_same_numbers(results, run(file, tmp_path / "fresh", frames=FRAMES))


def test_an_edit_an_interruption_and_further_changes_add_up(tmp_path, work):
    file, results = started("wall", tmp_path)
    change(file, {"heater.flux": "20 W/cm^2"})
    with pytest.raises(KeyboardInterrupt):
        run(file, results, frames=FRAMES, progress=interrupt_at(4))
    assert Results(results / ".unfinished").fields("wall")["heat_flux"][4:].isnull().all()
    shape = fields(results)["dry"].shape[1:]
    correct_mask(file, "wall/dry", (8, 9), add=disc(shape, 30, 30, 9))
    change(file, {"wall.dry.threshold": "9 W/cm^2"})
    flux = "fields.zarr/wall/heat_flux/0.0.0"
    before = (results / ".unfinished" / flux).stat().st_mtime_ns
    run(file, results, frames=FRAMES)
    assert (results / flux).stat().st_mtime_ns == before
    assert_same_numbers(results, run(file, tmp_path / "fresh", frames=FRAMES))


def test_a_calibration_is_fitted_again_if_its_input_changed_or_its_copy_is_damaged(tmp_path, work):
    file, results = started("paint", tmp_path)
    table = file.with_name("calibration.csv")
    table.write_text(table.read_text() + "\n")
    run(file, results, frames=FRAMES)
    assert work["calibration"] == 2
    for copy in (users_folder() / "calibrations").iterdir():
        copy.write_bytes(copy.read_bytes()[:-9])
    run(file, results, frames=(0, 3))
    assert work["calibration"] == 3
    run(file, results, frames=(0, 4))
    assert work["calibration"] == 3
