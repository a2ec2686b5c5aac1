import imagecodecs
import numpy as np
import PIL.Image
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal

from napari_boiling.errors import InputError, InputWarning
from napari_boiling.recordings.clock import frame_times
from napari_boiling.recordings.opening import input_files, open_recording
from tests.recordings.cameras import scene, write_cine

GREY = scene(rows=16, columns=32)
COLOUR = scene(columns=24, bits=16).reshape(5, 6, 8, 3)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"compression": "lzw", "predictor": True},
        {"compression": "zlib", "tile": (16, 16)},
        {"compression": "packbits", "rowsperstrip": 3},
        {"bigtiff": True, "byteorder": ">"},
        {"imagej": True},
        {"imagej": True, "truncate": True, "byteorder": ">"},
        {"ome": True, "metadata": {"axes": "TYX"}},
        {"metadata": None},
    ],
    ids=str,
)
@pytest.mark.parametrize("dtype", [np.uint16, np.float32])
def test_tiff_stacks(tmp_path, options, dtype):
    tifffile.imwrite(tmp_path / "a.tif", GREY.astype(dtype), **options)
    recording = open_recording(tmp_path / "a.tif")
    assert_array_equal(list(recording), GREY.astype(dtype), strict=True)
    assert (recording.frame_rate, recording.pixel_size) == (None, None)


def test_a_tiff_from_another_library(tmp_path):
    first, *others = map(PIL.Image.fromarray, GREY)
    first.save(
        tmp_path / "a.tif",
        save_all=True,
        append_images=others,
        compression="tiff_lzw",
        dpi=(300, 300),
    )
    recording = open_recording(tmp_path / "a.tif")
    assert_array_equal(list(recording), GREY)
    assert recording.pixel_size is None


def test_appended_pages_without_their_previews(tmp_path):
    for frame in GREY:
        tifffile.imwrite(tmp_path / "a.tif", frame, append=True)
        tifffile.imwrite(tmp_path / "a.tif", frame[::4, ::4], append=True, subfiletype=1)
    assert_array_equal(list(open_recording(tmp_path / "a.tif")), GREY)


@pytest.mark.parametrize("planes", ["contig", "separate"])
def test_colour_tiff(tmp_path, planes):
    stored = COLOUR if planes == "contig" else np.moveaxis(COLOUR, 3, 1)
    tifffile.imwrite(tmp_path / "a.tif", stored, photometric="rgb", planarconfig=planes)
    assert_array_equal(list(open_recording(tmp_path / "a.tif")), COLOUR)


def test_three_frames_saved_as_colour_planes(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", GREY[:3], photometric="rgb", planarconfig="separate")
    with pytest.warns(InputWarning, match="time_axis = 0"):
        assert open_recording(tmp_path / "a.tif").shape == (1, 16, 32, 3)
    assert_array_equal(list(open_recording(tmp_path / "a.tif", time_axis=0)), GREY[:3])


def test_imagej_scales(tmp_path):
    metadata = {"axes": "TYX", "finterval": 0.4, "tunit": "ms", "unit": "um", "fps": 7}
    tifffile.imwrite(
        tmp_path / "a.tif", GREY, imagej=True, resolution=(0.05, 0.05), metadata=metadata
    )
    recording = open_recording(tmp_path / "a.tif")
    assert (recording.frame_rate, recording.pixel_size) == pytest.approx((2500, 20e-6))


@pytest.mark.parametrize("options", [{}, {"imagej": True}, {"ome": True}], ids=str)
def test_a_hyperstack_is_not_taken_for_frames(tmp_path, options):
    tifffile.imwrite(tmp_path / "a.tif", np.stack([GREY, GREY]), **options)
    with pytest.raises(InputError, match="hyperstack"):
        open_recording(tmp_path / "a.tif")


@pytest.mark.parametrize(
    ("name", "pixels"),
    [
        ("a.png", GREY[0]),
        ("a.pgm", GREY[0]),
        ("a.bmp", scene(bits=8)[0]),
        ("a.png", scene(bits=8)[0]),
    ],
)
def test_an_image_is_one_frame(tmp_path, name, pixels):
    PIL.Image.fromarray(pixels).save(tmp_path / name)
    assert_array_equal(list(open_recording(tmp_path / name)), pixels[None], strict=True)


def test_colour_png_keeps_its_sixteen_bits_and_loses_its_alpha(tmp_path):
    (tmp_path / "a.png").write_bytes(imagecodecs.png_encode(np.dstack([COLOUR[0], scene()[0]])))
    assert_array_equal(open_recording(tmp_path / "a.png")[0], COLOUR[0])


@pytest.mark.parametrize("name", ["a.png", "a.tif", "a.bmp"])
@pytest.mark.parametrize("mode", ["1", "P"])
def test_masks(tmp_path, name, mode):
    mask = GREY[0] > 2000
    PIL.Image.fromarray(mask).convert(mode).save(tmp_path / name)
    assert_array_equal(open_recording(tmp_path / name)[0] > 0, mask)


def write_images(folder, names):
    folder.mkdir(exist_ok=True)
    for name, frame in zip(names, scene(len(names)), strict=True):
        PIL.Image.fromarray(frame).save(folder / name)
    return [folder / name for name in names]


@pytest.mark.parametrize(
    "names",
    [
        ["f8.png", "f9.png", "f10.png", "f11.png"],
        ["run-8.PNG", "run-9.PNG", "run-10.PNG"],
        ["img-0002.tif", "img-0001.tif", "img00000.tif", "img00001.tif"],
        ["img_-12.png", "img_-11.png", "img_-10.png"],
        ["t0.25s.png", "t0.5s.png", "t1s.png"],
        ["12_59_58.png", "12_59_59.png", "13_00_00.png"],
        ["a.png", "B.png", "c.png"],
    ],
    ids=lambda names: names[0],
)
def test_the_order_of_numbered_images(tmp_path, names):
    folder = tmp_path / "essai n° 3 [été]"
    files = write_images(folder, names)
    (folder / f"._{names[0]}").write_bytes(b"left by macOS")
    (folder / "Thumbs.db").write_bytes(b"left by Windows")
    for path in (folder, folder / "*"):
        assert_array_equal(list(open_recording(path)), scene(len(names)))
        assert input_files(path) == files


def test_a_gap_in_the_numbers_is_a_dropped_frame(tmp_path):
    write_images(tmp_path, ["f7.png", "f8.png", "f9.png", "f12.png"])
    with pytest.warns(InputWarning, match="2 in all, the first after frame 2"):
        assert_allclose(frame_times(open_recording(tmp_path), 100), [0, 0.01, 0.02, 0.05])


def test_a_stray_image_is_left_out(tmp_path):
    write_images(tmp_path, ["f1.png", "f2.png", "background.png"])
    with pytest.warns(InputWarning, match="background.png"):
        assert len(open_recording(tmp_path)) == 2


@pytest.mark.parametrize("cameras", [("left", "right"), ("cam1", "cam2")])
def test_two_cameras_in_a_folder_are_not_joined(tmp_path, cameras):
    write_images(tmp_path, [f"{camera}_{n}.png" for camera in cameras for n in range(3)])
    with pytest.raises(InputError, match="give a pattern"):
        open_recording(tmp_path)


def test_an_image_of_another_size_is_named(tmp_path):
    write_images(tmp_path, ["f1.png", "f2.png", "f3.png"])
    PIL.Image.fromarray(GREY[0]).save(tmp_path / "f2.png")
    with pytest.raises(InputError, match=r"f2\.png holds"):
        open_recording(tmp_path)[1]


def test_an_unfinished_last_image_is_left_out(tmp_path):
    last = write_images(tmp_path, ["f1.png", "f2.png", "f3.png"])[-1]
    last.write_bytes(last.read_bytes()[:60])
    with pytest.warns(InputWarning, match="2 of its 3"):
        assert len(open_recording(tmp_path)) == 2


def test_split_tiff_stacks_are_joined_but_cines_are_not(tmp_path):
    for number, part in enumerate([GREY, GREY[:2]]):
        tifffile.imwrite(tmp_path / f"run{number}.tif", part)
        write_cine(tmp_path / f"run{number}.cine", part)
    with pytest.warns(InputWarning, match="joined"):
        assert_array_equal(list(open_recording(tmp_path / "*.tif")), [*GREY, *GREY[:2]])
    with pytest.raises(InputError, match="Name one"):
        open_recording(tmp_path / "*.cine")
