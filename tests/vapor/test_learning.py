import numpy as np
import pytest
import tifffile

from napari_boiling.bubbles import learn_vapor_mask
from napari_boiling.bubbles.processor import BubbleProcessor
from napari_boiling.errors import InputError
from napari_boiling.experiment.file import ExperimentFile
from napari_boiling.stereo.processor import StereoProcessor
from napari_boiling.vapor.examples import write_example
from tests.vapor.scenes import murky, overlap, strokes

IMAGES, LABELS, FIBRES = map(np.array, zip(*map(murky, range(6)), strict=True))
EXAMPLE = 'mask_examples = [{ image = "a.tif", labels = "a-labels.tif" }]'


def experiment(folder, text, **files):
    for name, values in files.items():
        tifffile.imwrite(folder / f"{name.replace('_', '-')}.tif", values, photometric="minisblack")
    return ExperimentFile.from_text(f"format = 1\n{text}", folder / "experiment.toml")


def one_camera(folder, text="", **files):
    text = f'[bubbles]\nrecording = "all.tif"\nframe_rate = "1 kHz"\n{text}'
    return experiment(folder, text, all=IMAGES, **files)


def test_a_labelled_frame_teaches_the_others_alike_on_every_run(tmp_path):
    untaught = BubbleProcessor(one_camera(tmp_path).experiment)
    assert overlap(untaught.vapor_mask(3), LABELS[3] > 0) < 0.6
    file = one_camera(tmp_path, EXAMPLE, a=IMAGES[0], a_labels=LABELS[0])
    processor = BubbleProcessor(file.experiment)
    first = next(processor.frames(3, 4))
    assert overlap(first["bubble_labels"] > 0, LABELS[3] > 0) > 0.95
    assert first["bubble_count"] == LABELS[3].max()
    mask_of = learn_vapor_mask([(IMAGES[0], LABELS[0])], processor.camera.background())
    assert np.array_equal(mask_of(IMAGES[3]), processor.vapor_mask(3))


def test_four_strokes_teach_the_recording(tmp_path):
    example = write_example(tmp_path, "frame", IMAGES[0], *strokes(0))
    file = one_camera(tmp_path).changed({"bubbles.mask_examples": [example]})
    mask = BubbleProcessor(file.experiment).vapor_mask(3)
    assert overlap(mask, LABELS[3] > 0) > 0.85
    assert mask[FIBRES[3]].mean() < 0.1


def test_one_view_teaches_both_views_of_a_stereo_recording(tmp_path):
    sensor = np.concatenate([IMAGES, 0.7 * IMAGES[::-1]], axis=2).astype("u1")
    text = f'[stereo]\nrecording = "all.tif"\n{EXAMPLE}'
    file = experiment(tmp_path, text, all=sensor, a=IMAGES[0], a_labels=LABELS[0])
    left, right = StereoProcessor(file.experiment).vapor_masks(2)
    assert min(overlap(left, LABELS[2] > 0), overlap(right, LABELS[3] > 0)) > 0.93


@pytest.mark.parametrize(
    ("text", "labels", "words"),
    [
        (EXAMPLE, LABELS[0, 1:], r"mask_examples.0.labels: .* Cut both alike"),
        (EXAMPLE, IMAGES[0] / 255, "no image of labels"),
        (EXAMPLE, IMAGES[0], "marks no liquid"),
        (EXAMPLE, 0 * LABELS[0], "mask_examples: the examples show no vapor"),
        (EXAMPLE.replace("a.tif", "b.tif"), LABELS[0], "mask_examples.0.image"),
        (f'{EXAMPLE}\nmask = "all.tif"', LABELS[0], "nothing to learn"),
    ],
    ids=range(6),
)
def test_bad_examples_are_named(tmp_path, text, labels, words):
    file = one_camera(tmp_path, text, a=IMAGES[0], a_labels=labels)
    with pytest.raises(InputError, match=words):
        for problem in BubbleProcessor(file.experiment).problems():
            raise problem
        BubbleProcessor(file.experiment).prepare()


def scores(found, truth):
    """The masks' overlap, and the recall and precision of bubbles that overlap by over half."""
    both = np.zeros((truth.max() + 1, found.max() + 1), int)
    np.add.at(both, (truth, found), 1)
    true_sizes, sizes = both.sum(axis=1), both.sum(axis=0)
    matched = (2 * both > true_sizes[:, None] + sizes - both)[1:, 1:].any(axis=1)
    hits = matched[true_sizes[1:] >= 12]
    return overlap(found > 0, truth > 0), hits.mean(), hits.sum() / found.max()


@pytest.mark.parametrize(
    ("teacher", "least"), [(None, (0.82, 0.6, 0.65)), ("W30A20P50", (0.87, 0.68, 0.75))]
)
def test_real_bright_rims(shared, tmp_path, teacher, least):
    root, found, examples = shared / "public" / "bubble-outlines", [], {}
    if teacher:
        tifffile.imwrite(tmp_path / "labels.tif", np.load(root / teacher / "truth.npz")["labels"])
        example = {"image": root / teacher / "frame.tif", "labels": tmp_path / "labels.tif"}
        examples = {"bubbles.mask_examples": [example]}
    for folder in sorted(root.glob("W*")):
        if folder.name != teacher:
            processor = BubbleProcessor(ExperimentFile.open(folder).changed(examples).experiment)
            labels = next(processor.frames(0, 1))["bubble_labels"]
            found.append(scores(labels, np.load(folder / "truth.npz")["labels"]))
    print(teacher, np.mean(found, axis=0).round(3))
    assert (np.mean(found, axis=0) >= least).all()
