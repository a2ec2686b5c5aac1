import cv2
import numpy as np
import pytest
import tifffile

from napari_boiling import run
from napari_boiling.bubbles import analyse_bubbles, split_bubbles, track_bubbles
from napari_boiling.errors import InputError
from napari_boiling.experiment.bubbles import BubbleAnalysis, SplitSettings, TrackSettings
from napari_boiling.experiment.scope import Scope
from napari_boiling.pipeline.drafting import draft
from napari_boiling.results.store import Results
from napari_boiling.samples import bubbles as sample
from napari_boiling.samples.catalogue import sample_path

SHAPE = 60, 80


def discs(*circles):
    rows, columns = np.indices(SHAPE)
    mask = np.zeros(SHAPE, bool)
    for row, column, radius in circles:
        mask |= np.hypot(rows - row, columns - column) < radius
    return mask


def analysed(frames, tracking=None, **settings):
    times = np.arange(len(frames)) / 100
    labels = (split_bubbles(discs(*frame)) for frame in frames)
    sightings = track_bubbles(labels, times, tracking or TrackSettings())
    return analyse_bubbles(sightings, times, SHAPE, BubbleAnalysis(**settings)).tables


@pytest.mark.parametrize("angle", [0, 0.4, 0.8, 1.3])
@pytest.mark.parametrize(("first", "second"), [(5, 5), (12, 12), (15, 6)])
def test_touching_bubbles_are_cut_at_their_neck(first, second, angle):
    reach = 0.93 * (first + second)
    mask = discs(
        (20.3, 25.6, first), (20.3 + reach * np.sin(angle), 25.6 + reach * np.cos(angle), second)
    )
    labels = split_bubbles(mask)
    assert np.array_equal(labels > 0, mask)
    radii = np.sqrt(np.bincount(labels.ravel())[1:] / np.pi)
    assert sorted(radii) == pytest.approx(sorted([first, second]), rel=0.06)
    assert split_bubbles(mask, SplitSettings(neck=0)).max() == 1


@pytest.mark.parametrize("angle", [0, 20, 45, 70])
def test_a_long_bubble_stays_whole_and_a_speck_is_none(angle):
    mask = cv2.ellipse(np.zeros(SHAPE, "u1"), (40, 30), (26, 8), angle, 0, 360, 1, -1)
    mask[1:3, 1:3] = 1
    labels = split_bubbles(mask)
    assert (labels.max(), labels[1, 1]) == (1, 0)


def test_small_fast_bubbles_keep_their_tracks_as_they_cross():
    frames = [[(10 + 4 * i, 5 + 7 * i, 2.6), (50 - 4 * i, 5 + 7 * i, 4)] for i in range(10)]
    tracks = analysed(frames)["bubble_tracks"].set_index("track")
    assert list(tracks.index) == ["f0r10c5", "f0r50c5"]
    assert list(tracks["end_row"]) == pytest.approx([46, 14])
    assert list(tracks["velocity_x [px/s]"]) == pytest.approx([700, 700])
    assert list(tracks["velocity_y [px/s]"]) == pytest.approx([-400, 400])


def test_a_hidden_bubble_is_remembered_for_as_long_as_asked():
    frames = [[] if i in (3, 4) else [(30, 10 + 5 * i, 4)] for i in range(9)]
    assert len(analysed(frames)["bubble_tracks"]) == 1
    assert len(analysed(frames, TrackSettings(memory=1))["bubble_tracks"]) == 2


def test_a_bubble_cut_by_the_edge_has_no_diameter_or_velocity():
    tables = analysed([[]] + [[(30, -3 + 3 * i, 6)] for i in range(9)])
    paths = tables["bubble_paths"]
    assert paths["at_edge"].sum() == 3
    assert paths.loc[paths["at_edge"], ["diameter [px]", "speed [px/s]"]].isna().all(axis=None)
    assert paths["speed [px/s]"].dropna().to_numpy() == pytest.approx(300)
    assert tables["bubble_tracks"]["origin"].item() == "entered"


def test_a_merge_names_the_bubble_that_goes_on():
    frames = [[(30, 30, 12), (30, 52 - 2 * i, 4)] for i in range(4)] + [[(30, 33, 15)]] * 2
    tracks = analysed(frames)["bubble_tracks"].set_index("track")
    assert tuple(tracks.loc["f0r30c52", ["fate", "merged_into"]]) == ("merged", "f0r30c30")
    assert tracks.loc["f0r30c30", "fate"] == "unseen"


def test_the_scope_picks_bubbles_and_keeps_their_ids():
    frames = [[(50 - 3 * i, 20, 5), (50 - 3 * i, 60, 7)] for i in range(10)]
    scope = Scope(region=((40, 0), (79, 0), (79, 59), (40, 59)), start=0.03, end=0.06)
    tables = analysed(frames, scope=scope)
    assert list(tables["bubble_paths"]["frame"]) == [3, 4, 5, 6]
    assert list(tables["bubble_tracks"]["track"]) == ["f0r50c60"]
    assert tables["tracking_means"]["diameter [px]"].item() == pytest.approx(14, rel=0.03)


def test_departures_seen_from_the_top():
    """One site's bubbles vanish, and the other's drift away."""
    still = [[], *([(15, 15, r)] for r in (3, 5, 6, 7)), [], [], [], [], []]
    drifting = [[], *([(45, c, r)] for c, r in ((20, 3), (20, 5), (23, 5), (27, 5), (32, 5)))]
    drifting += [[]] * 4
    frames = [a + b for a, b in zip(still, drifting, strict=True)] * 3
    sites = analysed(frames, view="top")["departure_sites"]
    assert list(sites["site"]) == ["r15c15", "r45c20"]
    assert list(sites["frequency [Hz]"]) == pytest.approx([10, 10])
    assert list(sites["diameter [px]"]) == pytest.approx([14, 10], rel=0.07)


@pytest.mark.parametrize("view", ["side", "top"])
def test_a_view_without_bubbles(view):
    tables = analysed([[], []], view=view)
    assert tables["bubble_tracks"].empty
    assert tables["tracking_means"]["bubbles [1]"].item() == 0
    assert np.isnan(tables["tracking_means"]["departure_diameter [px]"].item())


def test_a_recording_without_bubbles_still_has_its_report(tmp_path):
    tifffile.imwrite(tmp_path / "blank.tif", np.full((2, *SHAPE), 200, "u1"))
    file = draft(tmp_path / "experiment.toml", [], bubbles=tmp_path / "blank.tif")
    file.changed({"bubbles.frame_rate": "1 kHz"}).save()
    report = (run(file.path, out=tmp_path / "out") / "report.html").read_text(encoding="utf-8")
    assert "0 a frame, in 0 tracks" in report


def test_the_samples_inputs_are_recovered(tmp_path):
    results = Results(run(sample_path("bubbles"), out=tmp_path, workers=1))
    assert results.experiment.bubbles.analysis.wall_row == sample.WALL_ROW
    sites, paths = results.table("departure_sites"), results.table("bubble_paths")
    assert len(sites) == len(sample.SITES)
    for (_, found), site in zip(sites.iterrows(), sample.SITES, strict=True):
        assert found["column"] == pytest.approx(site.column, abs=0.5)
        assert found["diameter [m]"] == pytest.approx(site.diameter, rel=0.03)
        assert found["frequency [Hz]"] == pytest.approx(site.frequency, rel=0.01)
        rising = paths[((paths["column"] - site.column).abs() < 2) & (paths["row"] < 70)]
        assert rising["velocity_y [m/s]"].mean() == pytest.approx(site.rise_speed, rel=0.01)


@pytest.mark.parametrize(
    ("lines", "key"),
    [
        ("", "bubbles.frame_rate"),
        ('frame_rate = "1 kHz"\nmask = "one.tif"', "bubbles.mask"),
        ('frame_rate = "1 kHz"\nanalysis.wall_row = 61', "bubbles.analysis.wall_row"),
    ],
)
def test_mistakes_name_their_key(run_text, tmp_path, lines, key):
    tifffile.imwrite(tmp_path / "two.tif", np.zeros((2, *SHAPE), "u1"))
    tifffile.imwrite(tmp_path / "one.tif", np.zeros(SHAPE, "u1"))
    with pytest.raises(InputError, match=key):
        run_text(f'[bubbles]\nrecording = "two.tif"\n{lines}')


def test_real_frame_agrees_with_the_authors_mask(shared, run_text):
    folder = shared / "public" / "pool-boiling"
    results = run_text(f"[bubbles]\nrecording = '{folder / 'frame.png'}'")
    labels = results.fields("bubbles")["bubble_labels"][0, :600].values
    ours, theirs = labels > 0, tifffile.imread(folder / "filled.tif", key=0)[:600] > 0
    assert (ours & theirs).sum() / (ours | theirs).sum() >= 0.9
    assert len(np.unique(labels)) > cv2.connectedComponents(ours.view("u1"))[0]


def test_real_bubbles_rise_as_the_whole_pattern_does(shared, run_text):
    path = shared / "public" / "pool-boiling" / "filled.tif"
    source = f"{{ path = '{path}', frames = [0, 21], crop = [0, 0, 600, 450] }}"
    results = run_text(f'[bubbles]\nmask = {source}\nframe_rate = "1200 Hz"')
    first, last = (tifffile.imread(path, key=i)[:450].astype("f4") for i in (7, 13))
    shift = max(range(80), key=lambda rows: (first[80:] * last[80 - rows : 450 - rows]).sum())
    paths = results.table("bubble_paths")
    large = paths[paths["diameter [px]"] > 30]
    assert large["velocity_y [px/s]"].median() == pytest.approx(shift * 1200 / 6, rel=0.15)
    # These cannot leave the view within 20 frames. One or two pass behind a larger bubble.
    staying = large["track"][(large["frame"] == 0) & large["row"].between(180, 410)]
    assert staying.isin(paths["track"][paths["frame"] == 20]).mean() >= 0.75
