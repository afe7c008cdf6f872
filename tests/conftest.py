import sys
import warnings

import pytest
from hypothesis import settings

from bidasim import Notice
from bidasim.methods.warm_up import compile_ahead
from tests.support import forget_modules_in

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def compiled():
    """Test processes share the work, and no test waits for it."""
    compile_ahead()


@pytest.fixture(autouse=True)
def quiet_notices():
    warnings.simplefilter("ignore", Notice)


@pytest.fixture(autouse=True)
def own_imports(monkeypatch, tmp_path_factory):
    """The command adds its working directory, whose modules must not reach later tests."""
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield
    forget_modules_in(tmp_path_factory.getbasetemp())
