"""A velocity field thinned out to arrows."""

from collections.abc import Sequence

import numpy as np

from napari_boiling.arrays import Array, Floats


def thinned_arrows(
    components: Sequence[Array], places: Sequence[Floats], most_across: int
) -> tuple[Floats, Floats, float]:
    """The starts and vectors of evenly spaced arrows, and the distance between them.

    `components` and `places` have one entry for each axis of the field. NaN gets no arrow.

    >>> thinned_arrows([np.array([1.0, 2, 3, np.nan])], [np.arange(4.0)], 2)
    (array([[1.]]), array([[2.]]), 2.0)
    """
    stride = -(-max(components[0].shape) // most_across)
    some = (slice(stride // 2, None, stride),) * len(places)
    starts = np.stack(np.meshgrid(*places, indexing="ij"), -1)[some].reshape(-1, len(places))
    vectors = np.stack(components, -1)[some].reshape(starts.shape)
    known = np.isfinite(vectors).all(axis=1)
    spacing = float(stride * np.ptp(places[-1]) / max(len(places[-1]) - 1, 1))
    return starts[known], vectors[known], spacing
