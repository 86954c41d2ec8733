"""Reference points: where a stock stands against MSY, and the steady states of Gordon (1954).

At a steady stock B the catch is the surplus s(B), the effort is ``s(B) / (q B)`` and the annual
profit is ``(p - c / (q B)) s(B)``, for price p, cost c per unit of effort and catchability q.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.core.errors import require_positive
from fishecon.core.maximize import maximize
from fishecon.core.text import number

if TYPE_CHECKING:
    from fishecon.models.stocks.growth_forms import GrowthForm


def digits_apart(value: float, *limits: float, least: int = 2, style: str = "f") -> int:
    """The digits, `least` or more, at which a figure does not read as a limit that it differs from.

    They are decimals or, in the `style` ``"g"``, significant digits.

    Examples
    --------
    >>> digits_apart(0.84, 1), digits_apart(0.9996, 1), digits_apart(1, 1)
    (2, 4, 2)
    """
    others = [limit for limit in limits if limit != value]
    for digits in range(least, 17):
        if all(f"{value:.{digits}{style}}" != f"{limit:.{digits}{style}}" for limit in others):
            return digits
    return 17


@dataclass(frozen=True, kw_only=True)
class ReferencePoints:
    """The maximum sustainable yield, and the biomass and fishing mortality that give it."""

    msy: float
    b_msy: float
    f_msy: float


@dataclass(frozen=True, kw_only=True)
class Status:
    """The latest biomass and fishing mortality, as multiples of their MSY levels.

    Attributes
    ----------
    biomass_year, biomass, b_over_bmsy
        The biomass is that at the start of `biomass_year`; for Schnute's regression, its mean.
    fishing_year, catch, f_over_fmsy
        The fishing is that during `fishing_year`.
    """

    biomass_year: int
    biomass: float
    b_over_bmsy: float
    fishing_year: int
    catch: float
    f_over_fmsy: float

    def ratios_in_text(self) -> tuple[str, str]:
        """B/Bmsy and F/Fmsy, with enough digits to show which side of 1 each is on."""
        b, f = (f"{v:.{digits_apart(v, 1)}f}" for v in (self.b_over_bmsy, self.f_over_fmsy))
        return b, f

    def describe(self, *, when: str = "At the start of") -> str:
        """The status in two sentences. `when` is the part of its year that the biomass is for."""
        size = "below" if self.b_over_bmsy < 1 else "at or above"
        pressure = "above" if self.f_over_fmsy > 1 else "at or below"
        b, f = self.ratios_in_text()
        return (
            f"{when} {self.biomass_year} the stock was {number(self.biomass)}, {size} the "
            f"size that gives the largest sustainable catch (B/Bmsy = {b}). "
            f"Fishing in {self.fishing_year} was {pressure} the rate that gives that catch "
            f"(F/Fmsy = {f})."
        )


@dataclass(frozen=True, kw_only=True)
class SteadyState:
    """A stock kept constant by fishing, with its annual catch, effort and profit."""

    biomass: float
    catch: float
    effort: float
    profit: float


@dataclass(frozen=True, kw_only=True)
class EconomicReferencePoints:
    """The steady states of largest catch, largest profit (MEY) and no profit (open access)."""

    msy: SteadyState
    mey: SteadyState
    open_access: SteadyState


def economic_reference_points(
    growth: GrowthForm, *, price: float, cost: float, catchability: float
) -> EconomicReferencePoints:
    """MSY, MEY and open access for any growth form.

    Parameters
    ----------
    growth
        The stock's gross growth.
    price, cost, catchability
        Per unit of catch, per unit of effort, and the share of the stock that a unit of effort
        takes. If fishing never pays, MEY and open access are the unfished stock.

    Examples
    --------
    >>> from fishecon.models import Logistic
    >>> points = economic_reference_points(
    ...     Logistic(r=0.4, K=1000), price=2, cost=4, catchability=0.01
    ... )
    >>> round(points.mey.biomass), round(points.open_access.biomass)
    (600, 200)
    """
    require_positive("price", price)
    require_positive("cost", cost)
    require_positive("catchability", catchability)
    capacity = growth.capacity
    break_even = min(cost / (price * catchability), capacity)

    def steady(biomass: float) -> SteadyState:
        catch = max(float(growth.surplus(biomass)), 0.0) if biomass < capacity else 0.0
        if catch == 0 and biomass < capacity:  # Below a minimum viable population it dies out.
            return SteadyState(biomass=0.0, catch=0.0, effort=0.0, profit=0.0)
        effort = catch / (catchability * biomass)
        profit = 0.0 if biomass == break_even else price * catch - cost * effort
        return SteadyState(biomass=biomass, catch=catch, effort=effort, profit=profit)

    def profit_below_capacity(gap: Floats) -> Floats:
        biomass = np.maximum(capacity - gap, break_even)
        return (1 - break_even / biomass) * growth.surplus(biomass)

    gap, _ = maximize(profit_below_capacity, np.array([capacity - break_even]))
    return EconomicReferencePoints(
        msy=steady(growth.reference_points.b_msy),
        mey=steady(capacity - float(gap[0])),
        open_access=steady(break_even),
    )
