"""Writers of small files in the cameras' formats, which share no code with the readers."""

import struct

import imagecodecs
import numpy as np

EPOCH = 1_600_000_000


def scene(frames=5, rows=6, columns=8, bits=12):
    """Frames that differ from each other, and from any mirror image of themselves."""
    counts = np.random.default_rng(bits).integers(0, 2**bits, (frames, rows, columns))
    return counts.astype(np.uint8 if bits <= 8 else np.uint16)


def packed(frame, bits):
    if bits in (8, 16):
        return frame.astype(f"<u{bits // 8}").tobytes()
    digits = frame.reshape(-1, 1).astype(int) >> np.arange(bits)[::-1] & 1
    return np.packbits(digits).tobytes()


def cine_preamble(
    shape,
    *,
    bits=16,
    rate=2000,
    stamps=None,
    setup_size=10_392,
    version=1,
    compression=0,
    colour_filter=0,
):
    """All that comes before the table of offsets. The trigger is at the third frame."""
    count, rows, columns = shape[:3]
    setup = bytearray(10_416)
    struct.pack_into("<2H", setup, 0, min(rate, 65_535), 50)
    struct.pack_into("<2sH", setup, 140, b"ST", setup_size)
    struct.pack_into("<2I", setup, 768, rate, 50)
    struct.pack_into("<I", setup, 808, colour_filter)
    struct.pack_into("<I", setup, 896, min(bits, 12))
    struct.pack_into("<I", setup, 1568, 49_500)
    struct.pack_into("<2i", setup, 5732, *{8: (4, 254), 10: (64, 1014)}.get(bits, (64, 4064)))
    blocks = struct.pack("<IHH", 8 + 4 * count, 1003, 1) + bytes(4 * count)
    if stamps is not None:
        ticks = (EPOCH << 32) + np.rint(np.multiply(stamps, 2**32)).astype("<i8")
        blocks += struct.pack("<IHH", 8 + 8 * count, 1002, 0) + ticks.tobytes()
    trigger = (EPOCH << 32) + round(2 / rate * 2**32)
    places = (44, 84, 84 + setup_size + len(blocks))
    header = struct.pack(
        "<2s3HiIiI3IQ", b"CI", 44, compression, version, -2, count, -2, count, *places, trigger
    )
    depth = (8 if bits == 8 else 16) * (3 if len(shape) == 4 else 1)
    packing = {10: 256, 12: 1024}.get(bits, 0)
    bitmap = struct.pack("<IiiHHII16x", 40, columns, rows, 1, depth, packing, 0)
    return header + bitmap + setup[:setup_size] + blocks


def write_cine(path, frames, *, bits=16, version=1, note=b"", **settings):
    preamble = cine_preamble(frames.shape, bits=bits, version=version, **settings)
    images = []
    for frame in frames[..., ::-1] if frames.ndim == 4 else frames:
        if bits in (8, 16):
            lines = [packed(row, bits) for row in frame[::-1]]
            data = b"".join(line + bytes(-len(line) % 4) for line in lines)
        else:
            data = packed(frame, bits)
        images.append(struct.pack("<I", 8 + len(note)) + note + struct.pack("<I", len(data)) + data)
    offset = np.dtype("<i8" if version else "<u4")
    offsets = (
        len(preamble) + len(frames) * offset.itemsize + np.arange(len(frames)) * len(images[0])
    )
    path.write_bytes(preamble + offsets.astype(offset).tobytes() + b"".join(images))
    return path


def write_cih(path, shape, *, bits=16, step=1, side="Lower", kind="Mono", saved_as="MRaw"):
    lines = {
        "Date": "2021/3/4",
        "Time": "10:15",
        "Camera Type": "FASTCAM SA5 model 775K-M3",
        "Record Rate(fps)": 5000,
        "Shutter Speed(s)": "1/20000",
        "Total Frame": shape[0],
        "Start Frame": -10,
        "Save Step": step,
        "Image Width": shape[2],
        "Image Height": shape[1],
        "Color Type": kind,
        "Color Bit": bits,
        "File Format": saved_as,
        "EffectiveBit Depth": min(bits, 12),
        "EffectiveBit Side": side,
    }
    text = "#Camera Information Header\r\n" + "".join(f"{k} : {v}\r\n" for k, v in lines.items())
    path.write_bytes(text.encode())
    return path


def write_cihx(path, shape, *, bits=16, extra="", prologue=""):
    xml = f"""<?xml version="1.0" encoding="utf-8"?>{prologue}<cih>
      <imageDataInfo>
        <resolution><width>{shape[2]}</width><height>{shape[1]}</height></resolution>
        <colorInfo><type>Mono</type><bit>{bits}</bit></colorInfo>
        <effectiveBit><depth>{min(bits, 12)}</depth><side>Lower</side></effectiveBit>
      </imageDataInfo>
      <frameInfo><totalFrame>{shape[0]}</totalFrame><startFrame>-10</startFrame></frameInfo>
      <recordInfo><recordRate>5000</recordRate><shutterSpeed>20000</shutterSpeed></recordInfo>
      {extra}</cih>"""
    path.write_bytes(
        b"!!! This file can not be edited. !!!\0\xff\x01CIHX" + xml.encode() + b"\0\xfe"
    )
    return path


def write_mraw(path, frames, *, bits=16, header=write_cihx, **settings):
    """Returns the header's path, which is what people open."""
    path.with_suffix(".mraw").write_bytes(packed(frames, bits))
    return header(path, frames.shape, bits=bits * (3 if frames.ndim == 4 else 1), **settings)


PLANCK = {"r1": 17_000.0, "r2": 0.03125, "b": 1430.0, "f": 1.0, "o": -1200}


def black_body(celsius, o=PLANCK["o"]):
    return PLANCK["r1"] / PLANCK["r2"] / np.expm1(PLANCK["b"] / (celsius + 273.15)) - o


def fff(frame, *, order="<", record_order=None, coding="plain", time=0.0, rate=50, o=PLANCK["o"]):
    """One frame of a black body at no distance."""
    inner = record_order or order
    rows, columns = frame.shape
    camera = bytearray(0x470)
    struct.pack_into(inner + "3H", camera, 0, 2, columns, rows)
    struct.pack_into(inner + "8f", camera, 0x20, 1, 0, 293.15, 293.15, 293.15, 1, 0, 0.5)
    struct.pack_into(inner + "3f", camera, 0x58, PLANCK["r1"], PLANCK["b"], PLANCK["f"])
    struct.pack_into(inner + "5f", camera, 0x70, 0.006569, 0.01262, -0.002276, -0.00667, 1.9)
    struct.pack_into(inner + "if2H", camera, 0x308, o, PLANCK["r2"], 100, 60_000)
    struct.pack_into(inner + "2I", camera, 0x384, *divmod(EPOCH * 1000 + round(time * 1000), 1000))
    struct.pack_into(inner + "H", camera, 0x464, rate)
    subtype, encode = {
        "plain": (2 if inner == "<" else 1, lambda: frame.astype(inner + "u2").tobytes()),
        "png": (3, lambda: imagecodecs.png_encode(frame)),
        "swapped png": (3, lambda: imagecodecs.png_encode(frame.byteswap())),
        "jpeg-ls": (4, lambda: imagecodecs.jpegls_encode(frame)),
        "unknown": (9, lambda: b"some other compression"),
    }[coding]
    image = struct.pack(inner + "3H26x", 2, columns, rows) + encode()
    header = struct.pack(order + "4s16s3I32x", b"FFF\0", b"tests", 100, 64, 3)
    directory = struct.pack(order + "2H4I12x", 32, 1, 100, 1, 160, len(camera))
    directory += struct.pack(order + "2H4I12x", 1, subtype, 100, 2, 160 + len(camera), len(image))
    return header + directory + bytes(32) + camera + image


def write_seq(path, frames, *, stamps=None, **settings):
    stamps = np.arange(len(frames)) / 50 if stamps is None else stamps
    path.write_bytes(
        b"".join(fff(x, time=t, **settings) for x, t in zip(frames, stamps, strict=True))
    )
    return path


def write_flir_jpeg(path, frame, **settings):
    content = fff(frame, order=">", record_order="<", **settings)
    pieces = [content[at : at + 500] for at in range(0, len(content), 500)]
    segments = b"".join(
        struct.pack(">2H5s3B", 0xFFE1, len(piece) + 10, b"FLIR\0", 1, number, len(pieces) - 1)
        + piece
        for number, piece in enumerate(pieces)
    )
    preview = imagecodecs.jpeg8_encode(np.zeros((16, 16, 3), np.uint8))
    path.write_bytes(preview[:2] + segments + preview[2:])
    return path


def write_ptw(path, frames, *, stamps=None, rescaled=False):
    count, rows, columns = frames.shape
    header = bytearray(3476)
    struct.pack_into("<5s6s", header, 0, b"CED", b"5.60\0\x1a")
    struct.pack_into("<5I", header, 11, 3476, 1016, 508 + rows * columns, rows * columns, count)
    struct.pack_into("<H", header, 277, rescaled)
    struct.pack_into("<3H", header, 377, columns, rows, 14)
    struct.pack_into("<2f", header, 403, 1 / 400, 150e-6)
    for frame, time in zip(
        frames, np.arange(count) / 400 if stamps is None else stamps, strict=True
    ):
        seconds, micro = divmod(round(time * 1e6), 10**6)
        own = bytearray(1016)
        own[80:84] = seconds // 60 % 60, seconds // 3600 % 24, micro // 10_000, seconds % 60
        struct.pack_into("<BH", own, 160, micro // 1000 % 10, micro % 1000)
        header += own + packed(frame, 16)
    path.write_bytes(header)
    return path
