"""Constant relative risk aversion (Pratt 1964), over each year's income.

u(c) = c^(1 - a) / (1 - a),   or ln(c) where a = 1
"""

import math
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from fishecon.core.arrays import Floats
from fishecon.core.jit import kernel, uncompiled
from fishecon.core.scenario.schema import NonNegative, Positive, ScenarioModel


@kernel
def isoelastic(income: Any, risk_aversion: float) -> Any:
    """The utility of an income of zero or more."""
    if risk_aversion == 1:
        return np.log(income)
    return income ** (1 - risk_aversion) / (1 - risk_aversion)


class Utility(ScenarioModel):
    """A dislike of uneven profits.

    Parameters
    ----------
    risk_aversion
        The coefficient of relative risk aversion. One is logarithmic utility.
    base_income
        Income from outside the fishery, which is added to each year's profit. A loss that exceeds
        it is never accepted; nor, from a risk aversion of one, is a year with no income.

    Examples
    --------
    >>> float(Utility(risk_aversion=2, base_income=1)(np.array(3.0)))
    -0.25
    """

    risk_aversion: Annotated[Positive, Field(le=10)]
    base_income: NonNegative = 0.0

    def __call__(self, profit: Floats) -> Floats:
        income = profit + self.base_income
        with np.errstate(divide="ignore", over="ignore"):
            utility = uncompiled(isoelastic)(np.maximum(income, 0.0), self.risk_aversion)
        return np.where(income < 0, -np.inf, utility)

    def certainty_equivalent(self, utility: float) -> float:
        """The sure profit that has this utility."""
        if utility == -math.inf:
            return -self.base_income
        power = 1 - self.risk_aversion
        income = math.exp(utility) if power == 0 else max(power * utility, 0.0) ** (1 / power)
        return income - self.base_income
