"""A tool's computation, which knows no widget and no layer."""

import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import psutil

from napari_boiling.errors import InputError
from napari_boiling.processing import Progress
from napari_boiling.recordings.selection import spread_frames
from napari_boiling_plugins.tools.chain import Chain, Link, stamp_of
from napari_boiling_plugins.workspace.looks import widest
from napari_boiling_plugins.workspace.sources import Content
from napari_boiling_plugins.workspace.stack import contrast_limits, lazy_stack
from napari_boiling_plugins.workspace.user_layers import LayerInput

_RECENT_FRAMES = 8
_SAMPLED_FRAMES = 5

Frame = Sequence[Any]
"""For each output an array or, for a mesh or lines, a `Content`."""


@dataclass(frozen=True)
class Given:
    """A layer that was chosen as an input."""

    layer: LayerInput
    link: Link | None
    """If a tool made it."""
    relatives: Sequence[tuple[Link, tuple[int, ...]]] = ()
    """The tools' layers in the viewer, the topmost first, each with its rows and columns."""

    def chain(self, *roles: str) -> Chain | None:
        """The chain that gave it in one of these roles, if it is still as it was given."""
        link = self.link
        is_own = link and link.role in roles and link.holds_for(self.layer.values)
        return link.chain if link and is_own else None

    def kin(self, *roles: str) -> Chain | None:
        """Its own chain or, for a layer that another plugin made, that of one of its size."""
        links = [link for link, shape in self.relatives if shape == self.layer.shape]
        return next((x.chain for x in (self.link, *links) if x and x.role in roles), None)


@dataclass(frozen=True)
class Output:
    role: str
    name: str
    kind: Literal["image", "labels", "vectors", "surface"]
    placement: Mapping[str, tuple[Any, ...]]
    """As `LayerInput` has it. That of a mesh gives its time only."""
    style: Mapping[str, Any] = field(default_factory=dict)
    has_colour_bar: bool = False

    @property
    def is_picture(self) -> bool:
        return self.kind in ("image", "labels")


@dataclass(frozen=True)
class Work:
    chain: Chain
    outputs: Sequence[Output]
    frames: Callable[[int, int], Iterator[Frame]]
    """From a first frame to the one after the last."""
    estimates: Mapping[str, object] = field(default_factory=dict)
    is_new_view: bool = False
    """Whether the layers have another outline than their input, so that the camera must move."""


def one_by_one(compute: Callable[[int], Frame]) -> Callable[[int, int], Iterator[Frame]]:
    return lambda start, stop: map(compute, range(start, stop))


class Computed:
    """The frames of some work: all of them, or the last few that were asked for.

    It is made in the background. `present` is the frame that will be shown first.
    """

    def __init__(self, work: Work, present: int, every_frame: bool, progress: Progress) -> None:
        self.work, self.clock = work, work.chain.clock
        self.is_whole = False
        self._frames: dict[int, Frame] = {}
        self._lock = threading.RLock()
        count = len(self.clock.frames)
        self.stacks: list[Any]
        """The data of each output that is a picture."""
        if every_frame or count == 1:
            self._compute_all(progress)
            sample = [self._frames[index] for index in spread_frames(count, _SAMPLED_FRAMES)]
        else:
            # The first frames of a recording are seldom typical of its colours.
            sample = [self.frame(count // 2), self.frame(present)]
            self.stacks = [
                self._lazy(position, like) if output.is_picture else None
                for position, (output, like) in enumerate(zip(work.outputs, sample[0], strict=True))
            ]
        self.limits = [_limits(parts) for parts in zip(*sample, strict=True)]
        self.links = [
            Link(work.chain, output.role, stamp_of(stack))
            for output, stack in zip(work.outputs, self.stacks, strict=True)
        ]

    def has(self, index: int) -> bool:
        return index in self._frames

    def frame(self, index: int) -> Frame:
        if (found := self._frames.get(index)) is not None:
            return found
        with self._lock:
            if index not in self._frames:
                self._frames[index] = next(self.work.frames(index, index + 1))
                for old in list(self._frames)[:-_RECENT_FRAMES]:
                    del self._frames[old]
            return self._frames[index]

    def _lazy(self, position: int, like: Any) -> Any:
        stack = lazy_stack(lambda index: self.frame(index)[position], self.clock, like, self.has)
        return stack if len(self.work.outputs[position].placement["scale"]) == 3 else stack[0]

    def _compute_all(self, progress: Progress) -> None:
        count, outputs = len(self.clock.frames), self.work.outputs
        progress("Computing", 0, count)
        for index, frame in enumerate(self.work.frames(0, count)):
            if not index:
                self.stacks = self._allocate(frame)
            tick, parts = self.clock.tick_of(index), list(frame)
            for position, stack in enumerate(self.stacks):
                if stack is not None:
                    stack[tick] = frame[position]
                    parts[position] = stack[tick]
            self._frames[index] = parts
            progress("Computing", index + 1, count)
        self.stacks = [
            stack if stack is None or len(output.placement["scale"]) == 3 else stack[0]
            for output, stack in zip(outputs, self.stacks, strict=True)
        ]
        self.is_whole = True

    def _allocate(self, first: Frame) -> list[Any]:
        ticks = self.clock.tick_count
        needed = ticks * sum(part.nbytes for part in first if isinstance(part, np.ndarray))
        # Half is left for the next tool, and for napari.
        if needed > psutil.virtual_memory().available / 2:
            raise InputError(
                f"All frames would take {needed / 1e9:.1f} GB of memory. Untick All frames now, "
                "and they are computed as you look at them."
            )
        return [
            np.full(
                (ticks, *part.shape),
                np.nan if part.dtype.kind == "f" else 0,
                "u1" if part.dtype == bool else part.dtype,
            )
            if isinstance(part, np.ndarray)
            else None
            for part in first
        ]


def _limits(parts: Sequence[Any]) -> tuple[float, float] | None:
    if not isinstance(parts[0], Content):
        return contrast_limits(parts)
    return widest(part.limits for part in parts)
