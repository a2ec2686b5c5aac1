"""The nodes of the rectified left view at which the two views are matched."""

from dataclasses import dataclass

import numpy as np

from napari_boiling.arrays import Floats, Mask


@dataclass(frozen=True)
class Grid:
    """Square blocks of pixels that tile a view, with a node for each.

    A node's correlation window is a whole number of blocks, so that windows share their sums.
    """

    view_shape: tuple[int, int]
    step: int
    """Pixels to a block's side."""
    blocks: int
    """Blocks to a window's side."""

    @classmethod
    def refined(cls, view_shape: tuple[int, int], window: int) -> "Grid":
        """Windows of about `window` pixels, each centred on its node's block."""
        return cls(view_shape, max(3, round(window / 5)), 5 if window >= 12 else 3)

    @classmethod
    def published(cls, view_shape: tuple[int, int], window: int) -> "Grid":
        """Windows of about `window` pixels that overlap by 90%, or as nearly as 2 pixels allow."""
        step = max(2, round(window / 10))
        return cls(view_shape, step, round(window / step))

    @property
    def shape(self) -> tuple[int, int]:
        return self.view_shape[0] // self.step, self.view_shape[1] // self.step

    @property
    def window(self) -> int:
        return self.step * self.blocks

    @property
    def rows(self) -> Floats:
        """The middle of each row of windows, in pixels."""
        return self._middles(self.shape[0])

    @property
    def columns(self) -> Floats:
        return self._middles(self.shape[1])

    def _middles(self, count: int) -> Floats:
        return (np.arange(count) - self.blocks // 2) * self.step + (self.window - 1) / 2

    def sample(self, mask: Mask) -> Mask:
        """A mask of pixels, at the nodes."""
        rows, columns = (np.maximum(x, 0).astype(int) for x in (self.rows, self.columns))
        return mask.take(rows, axis=0).take(columns, axis=1)
