import os

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="module")
def browser():
    if not os.environ.get("REQUIRE_BROWSER"):
        pytest.importorskip("playwright")
    from browsing import NoBrowser, chromium

    try:
        with chromium() as instance:
            yield instance
    except NoBrowser as reason:
        if os.environ.get("REQUIRE_BROWSER"):
            raise
        pytest.skip(str(reason))
