import pytest
from hypothesis import settings

import bayesrel as br

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def ntds():
    return br.datasets.load("ntds")


@pytest.fixture(scope="session")
def sys1():
    return br.datasets.load("musa_sys1")
