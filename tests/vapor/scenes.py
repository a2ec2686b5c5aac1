"""Synthetic pictures of bubbles, with their labels."""

import cv2
import numpy as np
from scipy.special import ndtr

SHAPE = 150, 200
ROWS, COLUMNS = np.indices(SHAPE)


def scatter(seed, count=24):
    """Discs that do not touch: a row, a column and a radius."""
    random, discs = np.random.default_rng(seed), []
    while len(discs) < count:
        row, column, radius = random.uniform((12, 12, 5), (138, 188, 11))
        if all(np.hypot(row - r, column - c) > radius + size + 4 for r, c, size in discs):
            discs.append((row, column, radius))
    return discs


def depth(disc):
    return disc[2] - np.hypot(ROWS - disc[0], COLUMNS - disc[1])


def labels_of(discs):
    depths = np.array([depth(disc) for disc in discs])
    return np.where(depths.max(axis=0) > 0, depths.argmax(axis=0) + 1, 0).astype("i2")


def rims(discs):
    """From 0 to 1: each rim is sharp outside, and fades inward."""
    labels = labels_of(discs)
    inside = np.array([0 * ROWS, *map(depth, discs)])[labels, ROWS, COLUMNS]
    wall = cv2.morphologyEx(labels, cv2.MORPH_GRADIENT, np.ones((2, 2), "u1")) > 0
    light = np.where(wall, 1, np.exp(-np.maximum(inside - 1.5, 0) / 1.5)) * (labels > 0)
    return cv2.GaussianBlur(light, (0, 0), 0.6)


def photographed(light, seed=0, noise=2):
    counts = light + np.random.default_rng(seed).normal(0, noise, light.shape)
    return counts.clip(0, 255).round().astype("u1")


def murky(seed):
    """A backlit frame that no threshold masks: every other bubble is faint, and fibres are dark.

    Gives the image, its labels, and its fibres.
    """
    discs = scatter(seed)
    light, fibres = np.full(SHAPE, 200.0), np.zeros(SHAPE, "u1")
    for number, disc in enumerate(discs[:18]):
        light *= 1 - (0.85 if number % 2 else 0.12) * ndtr(depth(disc) / 0.7)
    for row, column, radius in discs[18:]:
        half = radius * np.array([np.cos(row), np.sin(row)])
        ends = np.rint(np.add((column, row), [-half, half])).astype(int)
        cv2.line(fibres, *ends.tolist(), 1, 2)
    light *= 1 - 0.45 * cv2.GaussianBlur(fibres.astype(float), (0, 0), 0.6)
    return photographed(light, seed), labels_of(discs[:18]), fibres > 0


def strokes(seed):
    """Vapor across two faint bubbles of `murky`, and liquid over two of its fibres."""
    discs, fibres = scatter(seed), murky(seed)[2]
    on = np.any([(depth(d) > 0.5) & (abs(ROWS - d[0]) < 2) for d in discs[0:4:2]], axis=0)
    return on, fibres & np.any([depth(disc) > -2 for disc in discs[18:20]], axis=0)


def overlap(first, second):
    return (first & second).sum() / (first | second).sum()
