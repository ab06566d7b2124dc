"""Levels chosen by hand, for a regime to judge without a run."""

import numpy as np
import pandas as pd

from rmwgeo.acoustics.srm2.editions import EDITIONS
from rmwgeo.law import REGIMES
from rmwgeo.law.regime import Facts, PointLevels

_ROW = {"point": 0, "building": 0, "source": 0, "source_type": "municipal", "deaf": False, "use": "", "hours": ""}
_ROW |= {"tested": True, "zoned": True, "area": "rural"}
_ROW |= {"granted": np.nan, "granted_deduction": np.nan, "remediation": False}


def power(level, fast):
    """One number is an Lden: the evening lies 5 dB lower and the night 10 dB, so each period weighs the same."""
    periods = np.array(level, float) if np.ndim(level) else level - np.array([0.0, 5, 10])
    return np.outer([not fast, fast], 10 ** (periods / 10))[None]


def study(law, level, before=None, *, case=None, fast=False, joint=None, quiet_side=None, **row):
    after = power(level, fast)
    earlier = np.full_like(after, np.nan) if before is None else power(before, fast)
    table = pd.DataFrame([_ROW | row | {"joint_power": 10 ** ((joint or np.max(level)) / 10)}])
    regime = REGIMES[law]
    facts = Facts(EDITIONS["2012"], case or regime.cases[0], table["area"][0], before is not None, quiet_side)
    return regime, PointLevels(after, earlier, table), facts


def judged(*arguments, **facts):
    regime, levels, facts = study(*arguments, **facts)
    columns, remarks = regime.judge(levels, facts)
    codes = {remark.code for remark in remarks if remark.rows is None or remark.rows.any()}
    return {name: values[0] for name, values in columns.items()} | {"remarks": codes}


def load(*arguments, limit=None, **facts):
    """Over 1 where the point needs a measure."""
    regime, levels, facts = study(*arguments, **facts)
    limits = regime.limits(levels, facts, limit)
    found = (levels.power * limits.weights).sum()
    assert limits.passed(levels.power)[0] == (found > 1)
    return found
