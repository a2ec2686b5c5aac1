"""The `export` command."""

import difflib
import os
from pathlib import Path

from napari_boiling.errors import InputError
from napari_boiling.exports.request import (
    FASTEST_PLAYBACK,
    PLAYBACK_RATE,
    Offer,
    Request,
    format_of,
    spare_results,
    suffixes_of,
)
from napari_boiling.exports.tables import table_offers
from napari_boiling.pipeline.staleness import warn_if_stale
from napari_boiling.processing import Progress, no_progress
from napari_boiling.results.store import Results


def finished_results(folder: str | os.PathLike[str]) -> Results:
    results = Results(folder)
    if not all(group.record.complete for group in results.groups.values()):
        raise InputError(f"The results in {results.folder} are partial. Run again to finish them.")
    return results


def _offer(results: Results, what: str) -> Offer:
    # A table needs none of the libraries that the other offers import. A field may share its name.
    offers, folder = table_offers(results), results.folder
    if what not in offers or any(group.has(what) for group in results.groups.values()):
        from napari_boiling.exports.offers import offers_of

        offers = offers_of(results)
    if what in offers:
        return offers[what]
    close = [name for name in offers if name.endswith(f"/{what}")]
    close = close or difflib.get_close_matches(what, offers, 1)
    hint = f" Did you mean {' or '.join(close)}?" if close else ""
    raise InputError(f"{folder} has no {what!r}.{hint} `export {folder}` lists what it has.")


def _format(offer: Offer, what: str, given: str | None, path: Path) -> str:
    if given is None:
        return format_of(path, offer.writers) or next(iter(offer.writers))
    for format in offer.writers:
        if f".{given.lower()}" in (f".{format}", *suffixes_of(format)):
            return format
    raise InputError(f"{what} cannot be exported as {given}. Use {', '.join(offer.writers)}.")


def export(
    results: str | os.PathLike[str],
    what: str,
    *,
    out: str | os.PathLike[str],
    format: str | None = None,
    overwrite: bool = False,
    frames: tuple[int | None, int | None] | None = None,
    flags: bool = False,
    playback_rate: int = PLAYBACK_RATE,
    progress: Progress = no_progress,
) -> Path:
    """Write "mesh", a field, a table, a view or a figure for other programs, and return the path.

    Left out, the format follows from the suffix of `out`, or else is PLY in mm for meshes, TIFF
    for fields and CSV for tables. `frames` are the first and the one after the last, counted in
    the recording. With `flags`, a field's or a mesh's flags go along. A movie shows
    `playback_rate` frames a second. It warns if the experiment has changed since its run.
    """
    stored, path = finished_results(results), Path(out).expanduser()
    offer = _offer(stored, what)
    spare_results(stored, path)
    frames = frames or (None, None)
    if frames != (None, None) and offer.group is None:
        raise InputError(f"{what} is exported as a whole. Leave out the frames.")
    if not 1 <= playback_rate <= FASTEST_PLAYBACK:
        raise InputError(f"Give a playback rate of 1 to {FASTEST_PLAYBACK} frames a second.")
    format = _format(offer, what, format, path)
    if flags and format not in offer.flag_formats:
        remedy = f"Use {', '.join(offer.flag_formats)}" if offer.flag_formats else "Leave them out"
        raise InputError(f"Flags cannot go along with {what} as {format}. {remedy}.")
    warn_if_stale(stored)
    offer.writers[format](Request(path, format, overwrite, frames, flags, playback_rate, progress))
    return path
