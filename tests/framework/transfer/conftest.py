import pytest

from tests.framework.transfer.labs import TRAIN, lab


@pytest.fixture
def model(run):
    lab("first.csv", 0)
    return run(*TRAIN).model
