import numpy as np
import pandas as pd
import pytest

from relapp.life.lifetimes import Categories, lifetimes


@pytest.fixture
def load(shared):
    def load(name, covariates=(), entry=True):
        frame = pd.read_csv(shared / "life" / f"{name}.csv")
        if "lower" in frame:
            upper = frame["upper"].fillna(frame["lower"])
            return lifetimes(frame["lower"], frame["upper"].notna(), upper=upper, count=frame["count"])
        return lifetimes(
            frame["time"],
            frame["event"],
            entry=frame.get("entry") if entry else None,
            count=frame.get("count"),
            covariates=frame[list(covariates)],
            unit=pd.factorize(frame["id"])[0] if "id" in frame else None,
            mode=Categories.of(frame["mode"]) if "mode" in frame else None,
        )

    return load


@pytest.fixture
def zhao(papers):
    time, event, count = np.loadtxt(papers / "zhao-table1-lifetimes.csv", delimiter=",", skiprows=1).T
    return lifetimes(time, event, count=count)
