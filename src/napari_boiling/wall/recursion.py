"""A wall's frequency response as a recursion from frame to frame."""

import copy
import math
from collections.abc import Callable
from dataclasses import dataclass

import numba
import numpy as np

from napari_boiling.arrays import Array, Floats

# Decay rates, per frame, rise by this ratio up to the fastest: close enough to mimic any between.
_RATE_RATIO = 1.5
_FASTEST_RATE = 3.0
# Frequencies above this one, in radians per frame, count less and less in the fit.
_RESOLVED = 0.3
# Keeps the weights small enough for single precision.
_RIDGE = 1e-6


@dataclass(frozen=True)
class Recursion:
    """The form of the output y at frame n, for an input x with changes d[n] = x[n] − x[n−1]:

        y[n] = w₀ x[n] + Σ_j w_j d[n+j] + Σ_m w_m s_m[n],      s_m[n] = r_m s_m[n−1] + d[n]

    j runs from 1 to `lookahead`, and the r_m are `decays`. Conduction relaxes as a sum of
    exponentials, so a few modes s_m hold all of the past, however long it is.
    """

    decays: Floats
    lookahead: int

    @classmethod
    def spanning(cls, time_constant: float, lookahead: int) -> "Recursion":
        """Modes for a wall whose slowest transient has this time constant, in frames."""
        slowest = 1 / max(time_constant, 1 / _FASTEST_RATE)
        count = math.ceil(math.log(_FASTEST_RATE / slowest, _RATE_RATIO)) + 1
        decays = np.exp(-slowest * _RATE_RATIO ** np.arange(count))
        return cls(np.append(decays, 0).astype(np.float32), lookahead)

    def terms(self, frequency: Floats) -> Array:
        """The response of each term, at frequencies in radians per frame."""
        z = np.exp(1j * frequency)[:, None]
        change = 1 - 1 / z
        ahead = change * z ** np.arange(1, self.lookahead + 1)
        return np.hstack([np.ones_like(z), ahead, change / (1 - self.decays / z)])

    def _least_squares(self) -> tuple[Floats, Array]:
        """Frequencies, and a matrix whose product with a response at them has the weights as its
        real part. The first frequency is zero, where the response is met exactly."""
        slowest = max(1 - float(self.decays[0]), 1e-7)
        frequency = np.append(
            np.geomspace(slowest / 100, _RESOLVED, 40 + 3 * len(self.decays), endpoint=False),
            np.linspace(_RESOLVED, np.pi, 30 + 3 * self.lookahead),
        )
        # Flux grows as the root of frequency, so this asks for an even relative error.
        emphasis = 1 / np.sqrt(frequency + slowest) / (1 + (frequency / _RESOLVED) ** 4)
        terms = self.terms(frequency)[:, 1:] * emphasis[:, None]
        ridge = _RIDGE * np.diag(np.linalg.norm(terms, axis=0))
        inverse = np.linalg.pinv(np.vstack([terms.real, terms.imag, ridge]))
        real, imaginary = np.split(inverse[:, : 2 * len(frequency)], 2, axis=1)
        transient = np.column_stack([-real @ emphasis, (real - 1j * imaginary) * emphasis])
        return np.append(0, frequency), np.vstack([np.eye(1, transient.shape[1]), transient])

    def fit(self, response: Callable[[Floats], Array]) -> Floats:
        """The weights, along the first axis, that reproduce a response by least squares.

        `response` takes frequencies in radians per frame and has them along its first axis.
        """
        frequency, matrix = self._least_squares()
        return np.tensordot(matrix, response(frequency), 1).real

    def fit_one_by_one(self, response: Callable[[float], Array]) -> Floats:
        """The same, for a response that is too large to hold at all frequencies."""
        frequency, matrix = self._least_squares()
        weights: Floats = np.zeros((len(matrix), *response(0.0).shape))
        for each, column in zip(frequency.tolist(), matrix.T, strict=True):
            value = response(each)
            for weight, factor in zip(weights, column, strict=True):
                weight += (factor * value).real
        return weights


class RunningRecursion:
    """A recursion on images, with what it remembers."""

    def __init__(self, recursion: Recursion, weights: Floats, before: Floats) -> None:
        """`weights` has the shape (rows or 1, terms, outputs, columns), and the input has been
        `before` for ever."""
        self._decays, self._weights = recursion.decays, weights
        rows, columns = before.shape
        self._recent = np.repeat(before[:, None], recursion.lookahead + 1, axis=1)
        self._modes = np.zeros((rows, len(self._decays), columns), np.float32)
        self._oldest = 0

    def copy(self) -> "RunningRecursion":
        other = copy.copy(self)
        other._recent, other._modes = self._recent.copy(), self._modes.copy()
        return other

    def step(self, image: Floats) -> Floats:
        """Take an input, and give the outputs of `lookahead` steps earlier."""
        outputs = np.empty((self._weights.shape[2], *image.shape), np.float32)
        _step(image, self._recent, self._oldest, self._modes, self._decays, self._weights, outputs)
        self._oldest = (self._oldest + 1) % self._recent.shape[1]
        return outputs


@numba.njit(cache=True, nogil=True, fastmath={"contract"})
def _step(
    image: Floats,
    recent: Floats,
    oldest: int,
    modes: Floats,
    decays: Floats,
    weights: Floats,
    outputs: Floats,
) -> None:
    """Row by row, so that each large array passes through the cache once."""
    rows, ring, columns = recent.shape
    change = np.empty(columns, np.float32)
    for row in range(rows):
        weight = weights[row % len(weights)]
        new, slot, now = image[row], recent[row, oldest], recent[row, (oldest + 1) % ring]
        latest = now if ring > 1 else new  # without lookahead, `now` is the slot itself
        for x in range(columns):
            change[x] = latest[x] - slot[x]
            slot[x] = new[x]
        for output in range(len(outputs)):
            total, w = outputs[output, row], weight[0, output]
            for x in range(columns):
                total[x] = w[x] * now[x]
            for ahead in range(1, ring):
                earlier = recent[row, (oldest + ahead) % ring]
                later, w = recent[row, (oldest + ahead + 1) % ring], weight[ahead, output]
                for x in range(columns):
                    total[x] += w[x] * (later[x] - earlier[x])
        for index in range(len(decays)):
            mode, decay = modes[row, index], decays[index]
            for x in range(columns):
                mode[x] = decay * mode[x] + change[x]
            for output in range(len(outputs)):
                total, w = outputs[output, row], weight[ring + index, output]
                for x in range(columns):
                    total[x] += w[x] * mode[x]
