"""A vessel's accounts under the share system (Lleonart et al. 2003), and discounting."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fishecon.core.arrays import Floats

COSTS = ("trade", "daily", "labour", "fixed", "maintenance", "opportunity", "financial")


def owner_margin(
    revenue: Floats | float, running_cost: Floats | float, *, trade_share: float, crew_share: float
) -> Floats:
    """What the owner keeps before fixed costs.

    Selling takes `trade_share` of the revenue, running costs come off next, and the crew takes
    `crew_share` of the rest.
    """
    return np.asarray((1 - crew_share) * ((1 - trade_share) * revenue - running_cost))


def discount_weights(rate: float, years: int) -> Floats:
    """The weight ``exp(-rate * t)`` of years t = 0, 1, ..."""
    return np.exp(-rate * np.arange(years))


def annuity_factor(rate: Any, years: Any) -> Floats:
    """``(1 - (1 + rate)^-years) / rate``, which is `years` at a rate of zero."""
    safe = np.where(rate == 0, 1.0, rate)
    return np.where(rate == 0, years, -np.expm1(-years * np.log1p(safe)) / safe)


def crew_wages(revenue: Floats, running_cost: Floats, *, trade_share: Any, crew_share: Any) -> Any:
    """The crew's part of what is left after selling and running costs. It never pays in."""
    left = owner_margin(revenue, running_cost, trade_share=trade_share, crew_share=0.0)
    return crew_share * np.maximum(left, 0.0)


@dataclass(frozen=True, kw_only=True, eq=False)
class Accounts:
    """One vessel's revenue and the seven costs of Lleonart et al. (2003), for one period."""

    revenue: Floats
    trade: Floats
    daily: Floats
    labour: Floats
    fixed: Floats
    maintenance: Floats
    opportunity: Floats
    financial: Floats

    def __add__(self, other: "Accounts") -> "Accounts":
        return Accounts(**{name: own + getattr(other, name) for name, own in vars(self).items()})

    @property
    def gross_margin(self) -> Floats:
        """Revenue less the costs that follow catch and effort."""
        return self.revenue - self.trade - self.daily - self.labour

    @property
    def overheads(self) -> Floats:
        """The costs of a vessel that stays in port."""
        return self.fixed + self.maintenance + self.opportunity + self.financial

    @property
    def profit(self) -> Floats:
        """Revenue less all seven costs."""
        return self.gross_margin - self.overheads
