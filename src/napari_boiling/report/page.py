"""report.html: one page that needs no other file."""

import base64
import io
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import jinja2
import numpy as np
import pandas as pd
import tomlkit
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from napari_boiling.atomic import replacing
from napari_boiling.errors import InputError
from napari_boiling.experiment.file import as_written
from napari_boiling.experiment.scope import Scope
from napari_boiling.experiment.settings import value_at
from napari_boiling.report.gallery import plots_of, views_of
from napari_boiling.report.plots import Plot
from napari_boiling.report.view_parts import sampled
from napari_boiling.results.annotations import measure_of, stored_annotations
from napari_boiling.results.store import REPORT, Results
from napari_boiling.version import VERSION

_DPI = 120
_MOST_KEY_FRAMES = 4
_MOST_ROWS = 500
_TABLES = {
    "calibration_parameters": ("Calibration", "The cameras"),
    "wall_uncertainty": ("Uncertainty", "Half of the 95% interval, for one pixel and for the mean"),
}
_TELLING_FRAMES = {
    "stereo": ("visible_area", 1, "The largest visible interface"),
    "wall": ("wetted_fraction", -1, "The least wetted wall"),
    "bubbles": ("bubble_count", 1, "The most bubbles"),
}
"""The series whose peak is the key frame when no frame is tagged, its sign, and a caption."""


@dataclass(frozen=True)
class _Exhibit:
    """A picture or a table."""

    section: str
    caption: str
    picture: str = ""
    table: pd.DataFrame | None = None


def picture_of(figure: Figure) -> str:
    """A PNG in base 64."""
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=_DPI)
    return base64.b64encode(image.getvalue()).decode()


def _cell(value: object) -> object:
    if not isinstance(value, float):
        return value
    return "" if np.isnan(value) else format(value, ".0f" if abs(value) >= 1e3 else ".4g")


def write_page(folder: Path, template: str, title: str, **values: object) -> None:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    templates.filters["cell"] = _cell
    page = templates.get_template(template).render(title=title, version=VERSION, **values)
    with replacing(folder / REPORT) as scratch:
        scratch.write_text(page, encoding="utf-8")


def _figure() -> Figure:
    return Figure(figsize=(8, 4.2), layout=ConstrainedLayoutEngine(h_pad=0.09, w_pad=0.06))


def _key_positions(results: Results, group: str, annotations: pd.DataFrame) -> dict[int, str]:
    """Captions by stored position: the first frame with each tag, or else a telling one."""
    stored = results.groups[group]
    frames = range(*stored.record.frames)
    own = annotations[(annotations["group"] == group) & annotations["first_frame"].isin(frames)]
    firsts = own[own["tag"] != ""].drop_duplicates("tag")
    if len(firsts):
        captions = firsts.groupby("first_frame")["tag"].agg(", ".join).head(_MOST_KEY_FRAMES)
        return {frame - frames.start: f"Tagged: {tags}" for frame, tags in captions.items()}
    name, sign, caption = _TELLING_FRAMES[group]
    if name not in stored.fields or np.isnan(series := stored.fields[name].values).all():
        return {}
    return {int(np.nanargmax(sign * series)): caption}


def _key_frames(results: Results, group: str, annotations: pd.DataFrame) -> Iterator[_Exhibit]:
    views = [view for view in views_of(results) if view.group == group]
    if not (views and (positions := _key_positions(results, group, annotations))):
        return
    figure = _figure()
    # Some views need the recording, which results can outlive.
    with suppress(InputError):
        show = views[0].draw(results, figure, range(len(results.fields(group)["time"])))
        for position, caption in positions.items():
            show(position)
            yield _Exhibit("Key frames", caption, picture_of(figure))
            figure.set_layout_engine("none")


def _depth_uncertainty(results: Results) -> Iterator[_Exhibit]:
    stored = results.groups["stereo"].array("depth_uncertainty")
    frames = [np.asarray(stored[position]) for position in sampled(stored.shape[0])]
    values = 1e3 * np.concatenate([frame[np.isfinite(frame)] for frame in frames]).astype(float)
    if values.size:
        columns = ["5% are below [mm]", "median [mm]", "95% are below [mm]"]
        table = pd.DataFrame([np.percentile(values, (5, 50, 95))], columns=columns)
        caption = (
            f"Standard uncertainty of depth in {len(frames)} frames, from matching alone: errors "
            "of the calibration and refraction come on top"
        )
        yield _Exhibit("Uncertainty", caption, table=table)


def _without_repeats(results: Results) -> list[Plot]:
    """Over the whole wall and the whole time, the dryout's series are those of two other plots."""
    plots, wall = plots_of(results), results.experiment.wall
    is_whole = wall is not None and wall.analysis.scope == Scope()
    is_repeat = is_whole and {"wall_series", "wetting"} <= {plot.name for plot in plots}
    return [plot for plot in plots if not (is_repeat and plot.name == "dryout_series")]


def _exhibits(results: Results, group: str, annotations: pd.DataFrame) -> dict[str, list[_Exhibit]]:
    """By section."""
    found = list(_key_frames(results, group, annotations))
    found += _depth_uncertainty(results) if group == "stereo" else []
    for name, (section, caption) in _TABLES.items():
        if name in results.groups[group].record.tables:
            found.append(_Exhibit(section, caption, table=results.table(name)))
    for plot in _without_repeats(results):
        if plot.group == group:
            plot.draw_tagged(figure := _figure(), results, annotations)
            found.append(_Exhibit(plot.section, plot.title, picture_of(figure)))
    sections = ("Key frames", "Plots", "Calibration", "Uncertainty")
    return {name: own for name in sections if (own := [x for x in found if x.section == name])}


def _listed(annotations: pd.DataFrame) -> pd.DataFrame:
    rows = [
        {
            "time [ms]": f"{row['start [s]'] * 1e3:.2f}",
            "frames": f"{row['group']} "
            + " to ".join(map(str, dict.fromkeys((row["first_frame"], row["last_frame"])))),
            "tag": row["tag"],
            "shape": f"{row['shape']} {measure_of(row)}",
            "note": row["note"],
        }
        for row in annotations.head(_MOST_ROWS).to_dict("records")
    ]
    return pd.DataFrame(rows)


def _estimates(results: Results, group: str) -> str:
    """Each as its line in the experiment file."""
    lines = []
    for key in results.groups[group].record.estimates:
        value = as_written(key, value_at(results.experiment, key), results.folder)
        lines.append(f"{key} = {tomlkit.item(value).as_string()}")
    return "\n".join(lines)


def write_report(results: Results) -> None:
    annotations = stored_annotations(results)
    records = {name: group.record for name, group in results.groups.items()}
    notices = (text for each in records.values() for text in each.warnings + each.frame_warnings)
    write_page(
        results.folder,
        "report.html.jinja",
        results.experiment.name or "Boiling experiment",
        experiment=results.experiment,
        settings=results.file.text,
        records=records,
        estimates={name: _estimates(results, name) for name in records},
        warnings=list(dict.fromkeys(notices)),
        edit_count=sum(len(record.edits) for record in records.values()),
        annotation_count=len(annotations),
        annotations=_listed(annotations),
        exhibits={name: _exhibits(results, name, annotations) for name in records},
    )
