"""A published figure that is not met keeps its source's precision as its bound."""

import pytest


def known_miss(reason):
    """The test fails once the figure is met, so that the manual's statement of it is revised."""
    return pytest.mark.xfail(reason=reason, strict=True, raises=AssertionError)
