import warnings

import pytest
from support.files import saved

import trapqr


@pytest.fixture(autouse=True)
def no_unexpected_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error", trapqr.InputWarning)
        warnings.simplefilter("error", RuntimeWarning)
        yield


@pytest.fixture
def read(tmp_path):
    """Read a model from text or bytes."""
    return lambda content, name="model", **options: trapqr.read(saved(tmp_path, content, name), **options)
