"""Refusing a Zarr store that would run code: its metadata name the codecs that read it."""

import json
import os
from collections.abc import Iterator
from pathlib import Path

from napari_boiling.errors import InputError

_ALLOWED = {
    *("blosc", "bz2", "gzip", "lz4", "lzma", "pcodec", "zfpy", "zlib", "zstd"),
    *("astype", "bitround", "delta", "fixedscaleoffset", "packbits", "quantize", "shuffle"),
    *("adler32", "crc32", "crc32c", "fletcher32", "jenkins_lookup3"),
    *("bytes", "sharding_indexed", "transpose", "vlen-bytes", "vlen-utf8"),
}
_CODEC_KEYS = ("compressor", "filters", "codecs", "index_codecs")
_METADATA = (".zarray", ".zmetadata", "zarr.json")


def _codecs(metadata: object) -> Iterator[str]:
    """Wherever they stand: in an array's metadata, in a shard's, or in a group's copy of them."""
    if isinstance(metadata, list):
        for item in metadata:
            yield from _codecs(item)
    elif isinstance(metadata, dict):
        is_array = "shape" in metadata or "chunk_shape" in metadata
        for key, value in metadata.items():
            if is_array and key in _CODEC_KEYS:
                for codec in filter(None, value if isinstance(value, list) else [value]):
                    named = codec if isinstance(codec, dict) else {"name": codec}
                    yield from (str(named[word]) for word in ("id", "name") if word in named)
            yield from _codecs(value)


def _metadata_files(folder: Path, seen: set[Path]) -> Iterator[tuple[Path, object]]:
    if folder.resolve() in seen:
        return
    seen.add(folder.resolve())
    found = {
        name: json.loads(file.read_bytes())
        for name in _METADATA
        if (file := folder / name).is_file()
    }
    yield from ((folder / name, content) for name, content in found.items())
    # An array's folder holds only chunks, which may be very many.
    own = found.get("zarr.json", {"node_type": "array" if ".zarray" in found else "group"})
    is_array = isinstance(own, dict) and own.get("node_type") == "array"
    if not is_array or (folder / ".zgroup").exists():
        with os.scandir(folder) as entries:
            inner = [folder / entry.name for entry in entries if entry.is_dir()]
        for each in inner:
            yield from _metadata_files(each, seen)


def check_codecs(store: Path) -> None:
    """Call this before zarr sees the store. Damaged metadata raise a `ValueError`."""
    for file, metadata in _metadata_files(store, set()):
        for codec in _codecs(metadata):
            if codec.removeprefix("numcodecs.") not in _ALLOWED:
                raise InputError(
                    f"{file} names the codec {codec[:40]!r}, which is not allowed: pickled and "
                    "other such data can run code when they are read. Ask for plain numbers."
                )
