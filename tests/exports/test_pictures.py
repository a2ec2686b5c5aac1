import av
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.offsetbox import AnchoredOffsetbox
from PIL import Image

from napari_boiling import export
from napari_boiling.report.gallery import views_of
from napari_boiling.results.store import Results
from tests.exports.cases import RADIUS


@pytest.mark.parametrize("format", ["mp4", "gif"])
def test_a_movie_shows_the_spot_heating_up(wall_results, tmp_path, format):
    options = {"out": tmp_path / f"a.{format}", "frames": (12, 18), "playback_rate": 10}
    with av.open(export(wall_results, "wall_temperature", **options)) as movie:
        frames = list(movie.decode(video=0))
    assert [frame.time for frame in frames] == pytest.approx(np.arange(6) / 10)
    pictures = np.array([frame.to_ndarray(format="rgb24") for frame in frames], float)
    # The colours of temperature grow brighter as it rises.
    assert (np.diff(pictures.mean(axis=(1, 2, 3))) > 0).all()
    assert pictures[0, 5, 5].min() > 245


@pytest.mark.parametrize("view", ["cameras_view", "scene_view"])
def test_the_stereo_views_need_no_display_and_no_vapor(stereo_results, tmp_path, view):
    with av.open(export(stereo_results, view, out=tmp_path / "a.mp4")) as movie:
        pictures = [frame.to_ndarray(format="rgb24") for frame in movie.decode(video=0)]
    coloured = [np.count_nonzero(np.ptp(picture, axis=2) > 40) for picture in pictures]
    assert len(coloured) == 4
    assert coloured[1] > coloured[3] + 10_000


def _scale_bar(results, title):
    """What the bar says in millimetres, its length along the x axis, and its axes."""
    figure, results = Figure(), Results(results)
    (view,) = (view for view in views_of(results) if view.title == title)
    changed = view.draw(results, figure, range(2))(1)
    (bar,) = (artist for artist in changed if isinstance(artist, AnchoredOffsetbox))
    said = float(bar.txt_label.get_text().removesuffix(" mm"))
    return said, bar.size_bar.get_children()[0].get_width(), bar.axes


def test_scale_bars_are_true(wall_results, stereo_results):
    said, pixels, _ = _scale_bar(wall_results, "Wall")
    assert said == pytest.approx(pixels * 0.1)
    said, pixels, axes = _scale_bar(stereo_results, "Cameras")
    vapor = np.ma.count(axes.images[1].get_array())
    assert np.sqrt(vapor / np.pi) * said / pixels == pytest.approx(RADIUS, rel=0.06)


def test_a_still_has_its_time_and_its_colour_bars_as_text(wall_results, tmp_path):
    path = export(wall_results, "wall_view", out=tmp_path / "a.svg", frames=(17, None))
    text = path.read_text(encoding="utf-8")
    for words in ("17.00 ms", "frame 17", "heat flux [W/cm²]", "wall temperature [°C]", "0.5 mm"):
        assert words in text


def test_figures_are_fit_for_print(wall_results, tmp_path):
    plot = "wetting_plot"
    with Image.open(export(wall_results, plot, out=tmp_path / "a.png")) as image:
        assert image.info["dpi"] == pytest.approx((300, 300), abs=0.1)
        assert image.width > 2000
    content = export(wall_results, plot, out=tmp_path / "a.pdf").read_bytes()
    assert content.startswith(b"%PDF")
    assert b"/FontFile2" in content
    assert b"/Type3" not in content
