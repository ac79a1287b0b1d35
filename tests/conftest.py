# SPDX-License-Identifier: GPL-3.0-or-later
import os
import tempfile

import pytest
from gnuradio.pnc import _native
from hypothesis import HealthCheck, settings

# Tables are built once for the whole run, and the user's own cache is left alone.
_cache = tempfile.TemporaryDirectory(prefix="gr-pnc-tests-")
os.environ["XDG_CACHE_HOME"] = _cache.name
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_unconfigure():
    _cache.cleanup()


@pytest.fixture(params=_native.vector_targets())
def vector_target(request):
    """Runs a test once on each instruction set that this processor has."""
    _native.force_vector_target(request.param)
    assert _native.vector_targets()[0] == request.param
    yield request.param
    _native.force_vector_target("")
