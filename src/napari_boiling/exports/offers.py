"""Everything that can be exported from a results folder, by the name that `export` takes."""

from collections import Counter
from collections.abc import Callable
from functools import partial

from matplotlib.figure import Figure

from napari_boiling.errors import warn
from napari_boiling.exports.coco import CATEGORIES, write_coco
from napari_boiling.exports.contact_lines import line_pieces
from napari_boiling.exports.fields import FIELD_WRITERS
from napari_boiling.exports.figures import FIGURE_FORMATS, paper_figure, write_figure
from napari_boiling.exports.meshes import MESH_ENCODERS, mesh_groups, write_meshes
from napari_boiling.exports.movies import MOVIE_FORMATS, write_movie
from napari_boiling.exports.request import Offer, Request
from napari_boiling.exports.tables import TABLE_WRITERS, table_offers
from napari_boiling.report.gallery import plots_of, views_of
from napari_boiling.report.plots import Plot
from napari_boiling.report.view_parts import Show
from napari_boiling.report.views import draw_field
from napari_boiling.results import annotations
from napari_boiling.results.stack import field_names, stored_stack
from napari_boiling.results.store import Results

_MOVIE_INCHES, _MOVIE_DPI = (8, 4.5), 160

Named = list[tuple[str, str, Offer]]
"""Offers with their groups and their names."""


def _write_field(results: Results, group: str, name: str, request: Request) -> None:
    fields, positions = results.fields(group), request.positions(results.groups[group])
    names = [name]
    if request.flags and name != "flags":
        if "flags" in fields and fields["flags"].dims == fields[name].dims:
            names.append("flags")
        else:
            warn(f"{name} has no flags on its own pixels.")
    stacks = [stored_stack(results, group, each, positions) for each in names]
    FIELD_WRITERS[request.format](stacks, request)


def _write_view(
    results: Results, group: str, draw: Callable[[Figure, range], Show], request: Request
) -> None:
    """A still shows the first of the frames, in the colours that their movie has."""
    positions = request.positions(results.groups[group])
    if request.format in MOVIE_FORMATS:
        figure = Figure(figsize=_MOVIE_INCHES, dpi=_MOVIE_DPI, layout="constrained")
        write_movie(figure, draw(figure, positions), len(positions), request)
    else:
        figure = paper_figure()
        draw(figure, positions)(0)
        write_figure(figure, request)


def _field_offer(results: Results, group: str, name: str) -> Offer:
    def draw(figure: Figure, positions: range) -> Show:
        return draw_field(figure, stored_stack(results, group, name, positions))

    has_frames = "time" in results.fields(group)[name].dims
    pictures = (*MOVIE_FORMATS, *FIGURE_FORMATS) if has_frames else FIGURE_FORMATS
    writers = dict.fromkeys(FIELD_WRITERS, partial(_write_field, results, group, name))
    if results.fields(group)[name].ndim < 4:
        writers |= dict.fromkeys(pictures, partial(_write_view, results, group, draw))
    if not has_frames:
        return Offer("field", writers)
    if name in CATEGORIES and "edited" in results.fields(group):
        writers["coco"] = partial(write_coco, results, group, name)
    return Offer("field", writers, group, tuple(FIELD_WRITERS), ("coco",))


def _write_lines(results: Results, request: Request) -> None:
    pieces = line_pieces(results.groups["wall"], request)
    TABLE_WRITERS[request.format]({"contact_lines": pieces}, request)


def _write_plot(results: Results, plot: Plot, request: Request) -> None:
    figure = paper_figure()
    plot.draw_tagged(figure, results, annotations.stored_annotations(results))
    write_figure(figure, request)


def _data(results: Results) -> Named:
    found = []
    for group in mesh_groups(results):
        writers = dict.fromkeys(MESH_ENCODERS, partial(write_meshes, results, group, "mesh"))
        with_flags = ("ply", "vtk") if group == "stereo" else ()
        found.append((group, "mesh", Offer("mesh", writers, group, with_flags, tuple(writers))))
    if "stereo" in results.groups and results.groups["stereo"].has("body_count"):
        writers = dict.fromkeys(MESH_ENCODERS, partial(write_meshes, results, "stereo", "bodies"))
        found.append(("stereo", "bodies", Offer("mesh", writers, "stereo", (), tuple(writers))))
    for group in results.groups:
        names = sorted(field_names(results, group))
        found += [(group, name, _field_offer(results, group, name)) for name in names]
    if "wall" in results.groups and "line_motion" in results.fields("wall"):
        writers = dict.fromkeys(TABLE_WRITERS, partial(_write_lines, results))
        found.append(("wall", "contact_lines", Offer("table", writers, "wall")))
    return [*found, *(("table", *each) for each in table_offers(results).items())]


def _pictures(results: Results) -> Named:
    found = []
    for view in views_of(results):
        write = partial(_write_view, results, view.group, partial(view.draw, results))
        writers = dict.fromkeys((*MOVIE_FORMATS, *FIGURE_FORMATS), write)
        found.append((view.group, f"{view.title.lower()}_view", Offer("view", writers, view.group)))
    for plot in plots_of(results):
        writers = dict.fromkeys(FIGURE_FORMATS, partial(_write_plot, results, plot))
        found.append((plot.group, f"{plot.name}_plot", Offer("figure", writers)))
    return found


def offers_of(results: Results) -> dict[str, Offer]:
    """A name that occurs twice is GROUP/NAME."""
    found = [*_data(results), *_pictures(results)]
    counts = Counter(name for _, name, _ in found)
    return {name if counts[name] == 1 else f"{group}/{name}": offer for group, name, offer in found}
