"""Photron recordings: a .cih or .cihx header, and the pixels in an .mraw file beside it."""

import math
import re
from contextlib import suppress
from pathlib import Path

import numpy as np
from defusedxml import ElementTree

from napari_boiling.arrays import Array, Floats
from napari_boiling.errors import InputError, warn
from napari_boiling.experiment.units import conversion
from napari_boiling.recordings.checks import (
    check_size,
    damaged,
    decoding,
    unsupported,
    whole_frames,
)
from napari_boiling.recordings.formats.binary import mapped, unpack_pixels
from napari_boiling.recordings.recording import Recording
from napari_boiling.text import decode

_REMEDY = "In Photron FASTCAM Viewer, save it as 16-bit MRAW or TIFF, with Bayer save turned off."
_LONGEST_HEADER = 2**24

# Where a .cihx file keeps each line of a .cih file.
_ELEMENTS = {
    "Camera Type": "deviceInfo/deviceName",
    "Record Rate(fps)": "recordInfo/recordRate",
    "Shutter Speed(s)": "recordInfo/shutterSpeed",
    "Total Frame": "frameInfo/totalFrame",
    "Start Frame": "frameInfo/startFrame",
    "Correct Trigger Frame": "frameInfo/correctTriggerFrame",
    "Save Step": "frameInfo/skipFrame",
    "Image Width": "imageDataInfo/resolution/width",
    "Image Height": "imageDataInfo/resolution/height",
    "Color Type": "imageDataInfo/colorInfo/type",
    "Color Bit": "imageDataInfo/colorInfo/bit",
    "EffectiveBit Depth": "imageDataInfo/effectiveBit/depth",
    "EffectiveBit Side": "imageDataInfo/effectiveBit/side",
    "File Format": "imageFileInfo/fileFormat",
    "Scale Pixel Size": ".//calibration/sizeOfPixel",
    "Scale Magnification": ".//calibration/magnification",
    "Scale Unit": ".//calibration/distanceUnit",
}


def _xml_fields(path: Path, content: bytes) -> dict[str, str]:
    # The XML lies between binary blocks. Cutting it out leaves any entity undefined.
    xml = content[content.index(b"<cih>") : content.rfind(b"</cih>")] + b"</cih>"
    with decoding(path, "its XML"):
        root = ElementTree.fromstring(xml.decode(errors="replace"))
    fields = {name: (root.findtext(place) or "").strip() for name, place in _ELEMENTS.items()}
    fields["Shutter Speed(s)"] = "1/" + fields["Shutter Speed(s)"]
    return fields


class Header:
    """What Photron's software noted of a recording, in whichever format it saved the frames."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with mapped(path) as file:
            content = file.content[:_LONGEST_HEADER]
        if b"<cih>" in content:
            self._fields = _xml_fields(path, content)
        else:
            lines = (line.partition(":") for line in decode(content).split("\n"))
            self._fields = {name.strip(): value.strip() for name, _, value in reversed(list(lines))}

    def text(self, name: str) -> str:
        return self._fields.get(name, "").lower()

    def number(self, name: str) -> float | None:
        above, _, below = self.text(name).replace(",", ".").partition("/")
        try:
            value = float(above) / float(below) if "/" in self.text(name) else float(above)
        except (ValueError, ZeroDivisionError):
            return None
        return value if math.isfinite(value) else None

    def positive(self, name: str) -> float | None:
        value = self.number(name)
        return value if value and 1e-12 < value < 1e12 else None

    def count(self, name: str) -> int:
        if (value := self.number(name)) is None:
            raise damaged(self.path, f"it does not state {name!r}")
        return int(value)


class Mraw(Recording):
    """The bare frames of an .mraw file."""

    format = "MRAW"

    def __init__(self, path: Path, header: Header) -> None:
        self.path = path
        claimed, rows, columns = map(header.count, ("Total Frame", "Image Height", "Image Width"))
        check_size(header.path, claimed, rows, columns)
        depth = header.count("Color Bit")
        if depth not in (8, 12, 16, 24, 36, 48):
            raise unsupported(path, f"an MRAW file of {depth} bits a pixel", _REMEDY)
        colour = (3,) if depth >= 24 else ()
        # Grey cameras call their frames raw too; a colour model has a C in its name.
        is_colour_camera = re.search(r"[-\s]c\d?\b", header.text("Camera Type"))
        kind = header.text("Color Type")
        if not colour and ("bayer" in kind or (kind == "raw" and is_colour_camera)):
            raise unsupported(path, "an MRAW file of raw Bayer colour", _REMEDY)
        self._bits = depth // 3 if colour else depth
        self._frame_bytes, spare_bits = divmod(rows * columns * depth, 8)
        if spare_bits:
            raise unsupported(path, "a 12-bit MRAW file with an odd number of pixels", _REMEDY)
        with mapped(path) as file:
            present = file.size // self._frame_bytes
        # Bare pixels cannot show a wrong depth or width in any other way.
        if present > claimed and file.size % self._frame_bytes:
            raise InputError(f"{path} is larger than {header.path} states. Save both again.")
        if present > claimed:
            warn(f"{path} has room for {present} frames. The {claimed} of its header are read.")
        self.shape = (whole_frames(path, present, claimed), rows, columns, *colour)
        self.dtype = np.dtype(np.uint8 if self._bits == 8 else np.uint16)

        self.bit_depth, self._shift = self._bits, 0
        effective = int(header.positive("EffectiveBit Depth") or self._bits)
        if 8 <= effective < self._bits:
            # The header is believed only if the first frame agrees with it.
            spare, first = self._bits - effective, self._read(0)
            if header.text("EffectiveBit Side") == "higher" and not np.any(first % 2**spare):
                self.bit_depth, self._shift = effective, spare
            elif first.max() < 2**effective:
                self.bit_depth = effective

    def _read(self, index: int) -> Array:
        with mapped(self.path) as file:
            data = file.read(index * self._frame_bytes, self._frame_bytes)
        return (unpack_pixels(data, self._bits) >> self._shift).reshape(self.shape[1:])


class Photron(Recording):
    """Frames in any format, with the timing and the scale of their Photron header."""

    def __init__(self, path: Path, frames: Recording, header: Header) -> None:
        self.path, self._frames, self.format = path, frames, f"Photron {frames.format}"
        self.shape, self.dtype, self.bit_depth = frames.shape, frames.dtype, frames.bit_depth
        self.frame_numbers = frames.frame_numbers
        self.frame_rate = header.positive("Record Rate(fps)")
        self.exposure = header.positive("Shutter Speed(s)")
        self._step = header.positive("Save Step") or 1
        if self.frame_rate and (start := header.number("Start Frame")) is not None:
            self.trigger = ((header.number("Correct Trigger Frame") or 0) - start) / self.frame_rate
        # An uncalibrated header states a size of 1, or no unit. Beside a magnification, the size
        # may be the sensor's.
        size, unit = header.positive("Scale Pixel Size"), header.text("Scale Unit")
        if size and size != 1 and unit and header.number("Scale Magnification") in (None, 1):
            with suppress(InputError):
                self.pixel_size = size * conversion(unit, "m")[0]

    def _read(self, index: int) -> Array:
        return self._frames[index]

    def read_stamps(self) -> Floats | None:
        """The header has no stamps, but says so if frames were skipped when it was saved."""
        if self._step == 1 or not self.frame_rate:
            return None
        numbers = np.arange(len(self)) if self.frame_numbers is None else self.frame_numbers
        return np.multiply(numbers, self._step / self.frame_rate)
