"""MP4 and GIF, encoded a picture at a time."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import av
import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from napari_boiling.arrays import Array
from napari_boiling.exports.request import Request

MOVIE_FORMATS = ("mp4", "gif")


def _indexed(picture: Array) -> av.VideoFrame:
    image = Image.fromarray(picture).quantize(method=Image.Quantize.FASTOCTREE)
    colours = np.reshape(image.getpalette() or [], (-1, 3))
    palette = np.full((256, 4), 255, np.uint8)
    palette[: len(colours), 1:] = colours
    return av.VideoFrame.from_ndarray((np.asarray(image), palette), format="pal8")  # type: ignore[arg-type]


@contextmanager
def movie_file(request: Request) -> Iterator[Callable[[Array], None]]:
    """Gives a function that adds an RGB or RGBA picture. The first sets the movie's size."""
    is_gif = request.format == "gif"
    with request.file() as scratch, av.open(scratch, "w", format=request.format) as container:
        if is_gif:
            stream = container.add_stream("gif", request.playback_rate)
        elif "libx264" in av.codecs_available:
            options = {"crf": "17", "preset": "veryfast"}
            stream = container.add_stream("libx264", request.playback_rate, options)
        else:
            stream = container.add_stream("mpeg4", request.playback_rate, {"qmax": "3"})
        stream.pix_fmt = "pal8" if is_gif else "yuv420p"

        def add(picture: Array) -> None:
            if not stream.codec_context.is_open:
                # Players want colour at half the resolution, which needs an even size.
                stream.height, stream.width = (size // 2 * 2 for size in picture.shape[:2])
            rgb = np.ascontiguousarray(picture[: stream.height, : stream.width, :3])
            frame = _indexed(rgb) if is_gif else av.VideoFrame.from_ndarray(rgb, format="rgb24")
            container.mux(stream.encode(frame))

        yield add
        container.mux(stream.encode())


def write_movie(
    figure: Figure, show: Callable[[int], Sequence[Artist]], count: int, request: Request
) -> None:
    """`show` sets the figure to one of its `count` frames. Only what it returns is drawn again."""
    canvas = FigureCanvasAgg(figure)
    with movie_file(request) as add:
        for artist in show(0):
            artist.set_animated(True)
        canvas.draw()
        background = canvas.copy_from_bbox(figure.bbox)
        for position in request.counted("Movie", range(count)):
            canvas.restore_region(background)
            for artist in show(position):
                figure.draw_artist(artist)
            add(np.asarray(canvas.buffer_rgba()))
