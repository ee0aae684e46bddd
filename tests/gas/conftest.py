import pytest

from relapp.studies.gas.analysis import analyse_gas
from relapp.studies.gas.models import GasSettings


@pytest.fixture
def analysed(snapshot_of):
    """The analysis of CSV texts, the gas table last."""

    def analysed(*texts, **settings):
        return analyse_gas(snapshot_of(*texts), GasSettings(**settings))

    return analysed
