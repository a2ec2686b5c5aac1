"""TIFF stacks: one frame a page, or ImageJ's frames in a row behind a single page."""

import json
import math
import re
import threading
import weakref
from contextlib import suppress
from pathlib import Path

import numpy as np
import tifffile
from tifffile import PHOTOMETRIC, TiffPage

from napari_boiling.arrays import Array
from napari_boiling.errors import InputError, warn
from napari_boiling.experiment.units import conversion
from napari_boiling.recordings.checks import (
    check_size,
    damaged,
    decoding,
    unsupported,
    whole_frames,
)
from napari_boiling.recordings.formats.binary import mapped
from napari_boiling.recordings.formats.image import without_alpha
from napari_boiling.recordings.recording import Recording

_REMEDY = "Save it as a grey or RGB TIFF with one frame a page, with Fiji for example."
_GREY = (PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.MINISWHITE, PHOTOMETRIC.PALETTE)


def _imagej_fields(page: TiffPage) -> dict[str, str]:
    lines = page.description.splitlines() if page.description.startswith("ImageJ=") else []
    return {name: value for name, _, value in (line.partition("=") for line in lines)}


def _stack_axes(page: TiffPage) -> list[int]:
    """The lengths of the axes along which the file's description says that its pages lie."""
    if imagej := _imagej_fields(page):
        axes = [int(imagej.get(name, 1)) for name in ("frames", "slices", "channels")]
        return axes if math.prod(axes) > 1 else [int(imagej.get("images", 1))]
    if page.description.startswith('{"shape":'):
        shape = [int(length) for length in json.loads(page.description)["shape"] if length != 1]
        return shape[: len(shape) - sum(length != 1 for length in page.shape)]
    if pixels := re.search(r"<(?:\w+:)?Pixels [^>]*", page.description):
        sizes = {axis: int(size) for axis, size in re.findall(r'Size([TZC])="(\d+)"', pixels[0])}
        return [sizes.get("T", 1), sizes.get("Z", 1), sizes.get("C", 1) // page.samplesperpixel]
    return []


class Tiff(Recording):
    format = "TIFF"

    def __init__(self, path: Path, time_axis: int | None = None) -> None:
        self.path, self._lock = path, threading.Lock()
        with decoding(path):
            self._file = tifffile.TiffFile(path, is_lsm=False, is_ndpi=False, is_scanimage=False)
            weakref.finalize(self, self._file.close)
            self._first = first = self._file.pages.first
            self._check_kind(first)
            self._read_layout(first, time_axis)
            self._read_scales(first)

    def _check_kind(self, page: TiffPage) -> None:
        check_size(self.path, 1, page.imagelength, page.imagewidth)
        if page.is_tiled:
            check_size(self.path, 1, page.tilelength, page.tilewidth)
        is_rgb = page.photometric == PHOTOMETRIC.RGB or (
            page.photometric == PHOTOMETRIC.YCBCR and page.compression == tifffile.COMPRESSION.JPEG
        )
        variants = {
            "a camera's raw photograph": page.is_dng or page.is_reduced,
            "a MetaMorph or Zeiss stack": page.is_stk or page.is_lsm,
            "a TIFF volume": page.imagedepth > 1 or page.tiledepth > 1,
            "a TIFF that is neither grey nor RGB": not is_rgb and page.photometric not in _GREY,
            f"a TIFF of {page.samplesperpixel} channels": page.samplesperpixel
            > (4 if is_rgb else 2),
            "a TIFF of other than real numbers": page.dtype is None
            or page.dtype.kind not in "buif",
            "a TIFF hyperstack": sum(length > 1 for length in _stack_axes(page)) > 1,
        }
        for variant, applies in variants.items():
            if applies:
                raise unsupported(self.path, variant, _REMEDY)

    def _read_layout(self, first: TiffPage, time_axis: int | None) -> None:
        claimed = max(1, math.prod(_stack_axes(first)))
        check_size(self.path, claimed, first.imagelength, first.imagewidth)
        self._pages = self._find_pages()
        # ImageJ writes one page for a stack above 4 GB, and any stack's later pages at its end.
        self._in_a_row = len(self._pages) < claimed and first.is_final and not first.is_ome
        if self._in_a_row:
            present = (self._file.filehandle.size - first.dataoffsets[0]) // first.nbytes
            count = whole_frames(self.path, present, claimed)
        elif len(self._pages) < claimed or self._is_cut:
            count = whole_frames(self.path, len(self._pages), None)
        else:
            count = len(self._pages)

        # tifffile saves a stack of three or four frames as the planes of one colour image.
        has_planes = count == 1 and first.axes == "SYX"
        self._planes_are_frames = has_planes and time_axis == 0
        if has_planes and time_axis is None and first.is_shaped:
            warn(f"{self.path} is read as one colour image. If it is a stack, set time_axis = 0.")
        if time_axis:
            raise InputError(f"the pages of {self.path} are its frames. Leave time_axis out.")
        colour = (3,) if first.samplesperpixel >= 3 else ()
        self.shape = (count, first.imagelength, first.imagewidth, *colour)
        if self._planes_are_frames:
            self.shape = first.shape
        self.dtype = np.dtype(np.uint8 if first.dtype == bool else first.dtype)
        self.bit_depth = first.bitspersample if self.dtype.kind == "u" else None

    def _find_pages(self) -> list[int]:
        """The pages that are whole frames. Previews are left out."""
        count = len(self._file.pages)
        whole = next((index + 1 for index in reversed(range(count)) if self._is_whole(index)), 0)
        self._is_cut = whole < count or self._points_onward()
        # Reading every page's tags is slow, so it is done only where a preview shows up.
        if whole > 1 and any(self._page(index).is_reduced for index in (1, whole - 1)):
            return [index for index in range(whole) if not self._page(index).is_reduced]
        return list(range(whole))

    def _points_onward(self) -> bool:
        with mapped(self.path) as file:
            at, size = self._file.pages.next_page_offset, self._file.tiff.offsetsize
            return at is None or not file.holds(at, size) or any(file.read(at, size))

    def _page(self, index: int) -> TiffPage:
        return self._file.pages[index].aspage()

    def _is_whole(self, index: int) -> bool:
        """tifffile would fill a missing strip with zeros."""
        try:
            page = self._page(index)
            strips = list(zip(page.dataoffsets, page.databytecounts, strict=True))
            expected = math.prod(page.chunked)
        except Exception:  # tifffile raises many kinds on a page that is cut short
            return False
        end = self._file.filehandle.size
        return len(strips) >= expected > 0 and all(0 < at < at + size <= end for at, size in strips)

    def _read_scales(self, page: TiffPage) -> None:
        """Only ImageJ's scales count: other programs fill the resolution tags with a printer's."""
        fields = _imagej_fields(page)
        with suppress(KeyError, ValueError, ZeroDivisionError):
            interval = float(fields["finterval"]) * conversion(fields.get("tunit", "s"), "s")[0]
            self.frame_rate = float(f"{1 / interval:.12g}") if 0 < interval < math.inf else None
        with suppress(KeyError, ValueError, ZeroDivisionError):
            unit = fields["unit"].replace("\\u00B5", "µ")
            across, down = page.resolution
            if unit != "inch" and math.isclose(across, down, rel_tol=1e-3):
                self.pixel_size = conversion(unit, "m")[0] / across

    def _read(self, index: int) -> Array:
        first = self._first
        if self._planes_are_frames:
            return np.asarray(self._read_page(0)[index])
        if self._in_a_row:
            with mapped(self.path) as file:
                data = file.read(first.dataoffsets[0] + index * first.nbytes, first.nbytes)
            stored = self.dtype.newbyteorder("<" if self._file.byteorder == "<" else ">")
            pixels = np.frombuffer(data, stored).reshape(first.shape)
        else:
            pixels = self._read_page(index)
        return without_alpha(np.moveaxis(pixels, 0, -1) if first.axes == "SYX" else pixels)

    def _read_page(self, index: int) -> Array:
        with self._lock, decoding(self.path, f"frame {index}"):
            if not self._is_whole(self._pages[index]):
                raise damaged(self.path, f"part of frame {index} is missing")
            page = self._page(self._pages[index])
            if (page.shape, page.dtype) != (self._first.shape, self._first.dtype):
                raise InputError(
                    f"page {index} of {self.path} differs from the first in size or type. {_REMEDY}"
                )
            self._check_kind(page)
            return page.asarray(maxworkers=1)
