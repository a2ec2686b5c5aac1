import warnings

import pytest

from napari_boiling.errors import InputWarning


@pytest.fixture(autouse=True)
def no_unexpected_warnings():
    """A warning about a good file is a fault too."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", InputWarning)
        yield
