"""AVI, MP4 and MOV videos, through FFmpeg.

A frame is found by its presentation time, decoding from the key frame before it. Seeking by frame
number, as players do, can land on a neighbour.
"""

import threading
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import av
import numpy as np

from napari_boiling.arrays import Array, Floats
from napari_boiling.recordings.cadence import find_cadence
from napari_boiling.recordings.checks import (
    MAX_PIXELS,
    check_size,
    damaged,
    decoding,
    unsupported,
    whole_frames,
)
from napari_boiling.recordings.recording import Recording
from napari_boiling.recordings.slow_motion import find_slow_motion

_REMEDY = "Export it from the camera's software as uncompressed AVI or as TIFF."
# Left alone, a decoder paints over damage with its guess of the picture.
_STRICT = {"err_detect": "explode", "max_pixels": str(MAX_PIXELS)}
_DEEP_GREY = ("gray10le", "gray12le", "gray14le", "gray16le")


class _Packet(NamedTuple):
    time: int
    is_key: bool
    is_shown: bool


class _Video(Recording):
    rate_may_be_playback = True
    _demuxer: str

    def __init__(self, path: Path) -> None:
        self.path, self._lock = path, threading.Lock()
        with decoding(path):
            self._open()
            stream = self._stream
            check_size(path, 1, stream.codec_context.height, stream.codec_context.width)
            # AVI keeps no presentation times, so reordered frames can only be counted.
            self._must_count = self._demuxer == "avi" and stream.codec_context.has_b_frames
            self.stamps_are_reordered = bool(self._must_count)
            self._read_index()
            self._read_clock()
            self._rewind()
            self._read_layout(self._decode(0))

    def _rewind(self) -> None:
        self._container.close()
        self._open()

    def _open(self) -> None:
        self._container = av.open(str(self.path), format=self._demuxer, options=_STRICT)
        if not self._container.streams.video:
            raise damaged(self.path, "it holds no video")
        self._stream = self._container.streams.video[0]
        if not self._stream.codec_context:
            raise unsupported(self.path, "a video in an unknown codec", _REMEDY)
        self._stream.codec_context.options = dict(_STRICT)
        self._frames: Iterator[av.VideoFrame] = self._container.decode(self._stream)
        self._next: int | None = 0

    def _packets(self) -> tuple[list[_Packet], bool]:
        """Every whole packet, and whether the file is cut short."""
        stream, size = self._stream, self.path.stat().st_size
        # The last PyAV for macOS 13 shows no index.
        entries = list(getattr(stream, "index_entries", ()))
        is_cut = any(entry.pos + entry.size > size for entry in entries)
        # Where frames cannot be reordered, the index spares reading a huge file from end to end.
        is_in_order = self._demuxer == "avi" or stream.codec_context.codec.intra_only
        if is_in_order and len(entries) == stream.frames > 0 and not is_cut:
            shown = (entry for entry in entries if entry.size)
            return [_Packet(e.timestamp, e.is_keyframe, not e.is_discard) for e in shown], False
        packets: list[_Packet] = []
        for packet in self._container.demux(stream):
            time = packet.dts if self._demuxer == "avi" else packet.pts
            if packet.is_corrupt:
                return packets, True
            if packet.size and time is not None:
                packets.append(_Packet(time, packet.is_keyframe, not packet.is_discard))
        if self._demuxer == "avi" and packets:
            is_cut = packets[-1].time - packets[0].time + 1 < stream.frames
        return packets, is_cut

    def _read_index(self) -> None:
        packets, is_cut = self._packets()
        self._keys = sorted(packet.time for packet in packets if packet.is_key)
        self._times = sorted(packet.time for packet in packets if packet.is_shown)
        if is_cut or not self._times:
            whole_frames(self.path, len(self._times), None)
        self._must_count |= len(set(self._times)) < len(self._times)

    def _read_clock(self) -> None:
        stream = self._stream
        # The average is lowered by dropped frames, and FFmpeg's guess is often the clock's tick.
        stated = [float(rate) for rate in (stream.average_rate, stream.guessed_rate) if rate]
        self.frame_rate, self._tick = next(iter(stated), None), float(stream.time_base or 0)
        ticks = np.subtract(self._times, self._times[0])
        if not (self._tick and ticks.any()):
            return
        # Stamps keep their rounding when a video is repacked with a finer clock.
        grid = int(np.gcd.reduce(ticks))
        self.stamp_resolution = grid * self._tick
        self.slow_motion = find_slow_motion(ticks, self._tick)
        cadence = find_cadence(ticks * self._tick, self.stamp_resolution)
        steps = np.diff(ticks) // grid
        # Rounding shows as long steps that recur evenly. Others are gaps in a count of frames.
        line = np.polyval(np.polyfit(range(len(ticks)), ticks, 1), range(len(ticks)))
        is_rounded = np.sum(steps > 1) > 2 and np.ptp(ticks - line) <= 1.1 * grid
        error = 1e-6
        if self.slow_motion:
            rate = self.slow_motion.rate
        elif np.mean(steps == 1) >= 0.5 and not is_rounded:
            rate = 1 / self.stamp_resolution
        elif cadence.is_steady:
            rate, error = 1 / cadence.period, grid / ticks[-1]
        else:
            rate = 1 / (float(np.median(steps)) * self.stamp_resolution)
        plain = (each for each in (round(rate), *stated) if abs(each / rate - 1) <= error)
        self.frame_rate = float(next(plain, f"{rate:.7g}"))

    def _read_layout(self, frame: av.VideoFrame) -> None:
        layout = frame.format
        bits = max(component.bits for component in layout.components)
        is_grey = layout.name.startswith(("gray", "mono", "ya"))
        if layout.has_palette:
            palette = np.frombuffer(bytes(frame.planes[1]), np.uint8).reshape(-1, 4)[:, :3]
            is_grey = bool(np.all(palette == palette[:, :1]))
        self.bit_depth = 8 if bits <= 8 else 16
        self._layout = "rgb24" if bits <= 8 else "rgb48le"
        if is_grey and not layout.has_palette:
            deep = layout.name.replace("be", "le")
            self._layout = "gray" if bits <= 8 else deep if deep in _DEEP_GREY else "gray16le"
            self.bit_depth = bits if deep in _DEEP_GREY else self.bit_depth
        self.dtype = np.dtype(np.uint8 if bits <= 8 else np.uint16)
        self.shape = (len(self._times), frame.height, frame.width, *(() if is_grey else (3,)))

    def _key_before(self, index: int) -> int:
        return bisect_right(self._keys, self._times[index]) - 1

    def _advance(self, index: int) -> av.VideoFrame | None:
        """Decode onward to a frame. None if the decoder is already past it."""
        position, self._next = self._next or 0, None
        for frame in self._frames:
            if not self._must_count:
                time = frame.dts if self._demuxer == "avi" else frame.pts
                if time is not None:
                    position = bisect_left(self._times, time)
                    if self._times[position : position + 1] != [time]:
                        continue  # trimmed away by an edit list
            if position >= index:
                self._next = position + 1
                return frame if position == index else None
            position += 1
        return None

    def _decode(self, index: int) -> av.VideoFrame:
        frame, key = None, self._key_before(index)
        is_ahead = self._next is not None and self._next <= index
        if is_ahead and (self._must_count or key <= self._key_before(self._next or 0)):
            frame = self._advance(index)
        elif key > 0 and not self._must_count:
            self._container.seek(self._keys[key], stream=self._stream)
            self._frames = self._container.decode(self._stream)
            # Not every key frame stands alone: some of those after it lean on earlier ones.
            with suppress(av.InvalidDataError):
                frame = self._advance(index)
        if frame is None:
            self._rewind()
            frame = self._advance(index)
        if frame is None or frame.is_corrupt:
            raise damaged(self.path, f"frame {index} cannot be decoded")
        return frame

    def _read(self, index: int) -> Array:
        with self._lock, decoding(self.path, f"frame {index}"):
            pixels = self._decode(index).to_ndarray(format=self._layout)
        if pixels.shape[:2] != self.shape[1:3]:
            raise unsupported(self.path, f"a video whose size changes at frame {index}", _REMEDY)
        return pixels[..., 0] if pixels.ndim == len(self.shape) else pixels

    def read_stamps(self) -> Floats:
        return np.multiply(self._times, self._tick)


class Avi(_Video):
    format, _demuxer = "AVI", "avi"


class Mov(_Video):
    format, _demuxer = "MP4 or MOV", "mov"
