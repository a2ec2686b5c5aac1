"""The masks of the corrected frames with their pictures, as a COCO set for training a segmenter."""

import json
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from PIL import Image
from scipy import ndimage
from skimage.measure import regionprops

from napari_boiling.arrays import Array
from napari_boiling.errors import InputError
from napari_boiling.exports.request import Request
from napari_boiling.recordings.opening import open_source
from napari_boiling.report.view_parts import colour_scale, sampled
from napari_boiling.results.store import Results
from napari_boiling.stereo.views import open_views
from napari_boiling.wetting.contact_lines import level_variables

CATEGORIES = {"vapor_mask": "vapor", "dry": "dry wall", "bubble_labels": "bubble"}
"""The masks that can be painted, and what their pixels are."""


def _pictures(results: Results, group: str) -> Callable[[int], Array]:
    """What the mask was painted on, by the frame's position: a camera's view, or a field."""
    stored, stereo = results.groups[group], results.experiment.stereo
    if group == "stereo" and stereo:
        views = open_views(stereo)
        return lambda position: views[stored.record.frames[0] + position][0]
    bubbles = results.experiment.bubbles
    if group == "bubbles" and bubbles and (source := bubbles.recording or bubbles.mask):
        recording = open_source(source)
        return lambda position: recording[stored.record.frames[0] + position]
    level = stored.array(level_variables(stored.fields)[0])
    return lambda position: np.asarray(level[position])


def _regions(mask: Array) -> Iterator[dict[str, object]]:
    """Run lengths, down each column and beginning with zeros, keep holes as polygons cannot."""
    labels = ndimage.label(mask)[0] if mask.dtype == bool else mask
    for region in regionprops(labels):
        (rows, columns), pixels = region.slice, (labels == region.label).ravel("F")
        edges = np.flatnonzero(np.diff(pixels, prepend=False))
        counts = np.diff(edges, prepend=0, append=pixels.size).tolist()
        yield {
            "segmentation": {"size": mask.shape, "counts": counts},
            "area": int(pixels.sum()),
            "bbox": [
                columns.start,
                rows.start,
                columns.stop - columns.start,
                rows.stop - rows.start,
            ],
            "category_id": 1,
            "iscrowd": 0,
        }


def write_coco(results: Results, group: str, name: str, request: Request) -> None:
    """A folder with annotations.json, and images in 8 bits that share one scale of greys."""
    stored = results.groups[group]
    edited = stored.fields["edited"].values
    positions = [position for position in request.positions(stored) if edited[position]]
    if not positions:
        raise InputError(f"None of these {group} frames is corrected. Paint some, and run again.")
    names = [f"{group}_{stored.record.frames[0] + position:05d}.png" for position in positions]
    index = replace(request, path=request.path / "annotations.json")
    request.protect(index.path, *(request.path / "images" / each for each in names))
    picture = _pictures(results, group)
    greys = colour_scale((picture(positions[at]) for at in sampled(len(positions))), "gray")
    images, regions = [], list[dict[str, object]]()
    for at in request.counted("Corrected frames", range(len(positions))):
        mask = np.asarray(stored.array(name)[positions[at]])
        with replace(request, path=request.path / "images" / names[at]).file() as scratch:
            Image.fromarray(greys.to_rgba(picture(positions[at]), bytes=True)[..., 0]).save(scratch)
        height, width = mask.shape
        images.append({"id": at + 1, "file_name": names[at], "height": height, "width": width})
        regions += [{"image_id": at + 1, **region} for region in _regions(mask)]
    content = {
        "info": {"description": results.experiment.name},
        "licenses": [],
        "categories": [{"id": 1, "name": CATEGORIES[name]}],
        "images": images,
        "annotations": [{"id": number, **region} for number, region in enumerate(regions, 1)],
    }
    with index.file() as scratch:
        scratch.write_text(json.dumps(content), encoding="utf-8")
