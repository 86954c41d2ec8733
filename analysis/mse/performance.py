"""What a set of histories is worth, what it risks, and how steady its catches are."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, get_args

import numpy as np
import pandas as pd

from fishecon.core.arrays import Flags, Floats
from fishecon.core.errors import InputError, require_choice, require_positive, require_whole
from fishecon.core.options.choices import RiskMeasure
from fishecon.core.results import BAND, yearly_bands
from fishecon.core.text import counted, listing, number
from fishecon.models.economics.accounts import discount_weights

_MOST_YEARS = 300
_Z_95 = 1.959963984540054


@dataclass(frozen=True, kw_only=True, eq=False)
class Histories:
    """What happened under one strategy, indexed [year, history].

    Attributes
    ----------
    profit
        Before any fixed costs. Without a price it is the catch.
    status
        The operating model's B/Bmsy at the end of the year.
    floored
        For each history, whether it ever rested on the floor of growth.
    """

    catch: Floats
    profit: Floats
    status: Floats
    floored: Flags


@dataclass(frozen=True, kw_only=True)
class PerformanceStatistics:
    """One strategy over many histories.

    Attributes
    ----------
    npv, npv_error, npv_lower, npv_upper
        The mean discounted profit (catch, without a price), its Monte Carlo standard error, and
        the 5% and 95% points of the histories.
    risk, risk_lower, risk_upper
        The risk by the chosen measure, with Wilson's 95% interval for its Monte Carlo error.
    risk_any_year, risk_worst_year
        The chance of ending some year below the limit, and the largest chance of any one year.
    first_catch, catch, catch_change
        The mean catch of the first year and of all years, and its mean change between years as a
        share of that.
    final_status
        The median B/Bmsy after the last year.
    loss_years
        The share of years in which the catch costs more than it sells for.
    """

    npv: float
    npv_error: float
    npv_lower: float
    npv_upper: float
    risk: float
    risk_lower: float
    risk_upper: float
    risk_any_year: float
    risk_worst_year: float
    first_catch: float
    catch: float
    catch_change: float
    final_status: float
    loss_years: float

    def describe_risk(self) -> str:
        """The risk with its interval."""
        return f"{percent(self.risk)} ({percent(self.risk_lower)} to {percent(self.risk_upper)})"


@dataclass(frozen=True, kw_only=True)
class RiskCriterion:
    """How histories are judged.

    Attributes
    ----------
    limit
        The biomass limit, as a multiple of each simulated stock's own Bmsy.
    grace
        The first years, which do not count towards the risk.
    """

    years: int
    limit: float
    grace: int
    measure: RiskMeasure

    def __post_init__(self) -> None:
        require_whole("years", self.years, 2, _MOST_YEARS)
        require_whole("grace", self.grace, 0, self.years - 1)
        require_choice("risk_measure", self.measure, get_args(RiskMeasure))
        if require_positive("limit", self.limit) > 3:
            raise InputError(
                f"limit cannot be {self.limit:g}. Give a multiple of Bmsy up to 3, such as 0.5."
            )

    def describe(self) -> str:
        """What risk means."""
        years = f"the next {counted(self.years, 'year')}"
        years += f", after the first {self.grace}" * bool(self.grace)
        below = f"below {multiple(self.limit, 'Bmsy')}"
        if self.measure == "any-year":
            return f"Risk is the chance that the stock is {below} at the end of any of {years}."
        return f"Risk is the chance that the stock is {below} in the worst of {years}."

    def definitions(self) -> str:
        """What risk and NPV mean."""
        return f"{self.describe()} NPV gives no value to the stock that is then left."

    def below(self, histories: Histories) -> Flags:
        """Which of the years that count end below the limit."""
        return histories.status[self.grace :] < self.limit

    def risk(self, below: Flags, measure: RiskMeasure | None = None) -> float:
        """The risk of those years."""
        any_year = (measure or self.measure) == "any-year"
        return float(below.any(axis=0).mean() if any_year else below.mean(axis=1).max())

    def score(
        self, histories: Histories, discount_rate: float, independent: int
    ) -> PerformanceStatistics:
        """Sum up the histories. Monte Carlo errors rest on the number that are `independent`."""
        values, below, catch = npv(histories, discount_rate), self.below(histories), histories.catch
        risk, mean_catch = self.risk(below), float(catch.mean())
        lower, upper = np.quantile(values, BAND).tolist()
        least, most = wilson(risk, independent)
        change = float(np.abs(np.diff(catch, axis=0)).mean())
        return PerformanceStatistics(
            npv=float(values.mean()),
            npv_error=standard_error(values) * (len(values) / independent) ** 0.5,
            npv_lower=lower,
            npv_upper=upper,
            risk=risk,
            risk_lower=least,
            risk_upper=most,
            risk_any_year=self.risk(below, "any-year"),
            risk_worst_year=self.risk(below, "worst-year"),
            first_catch=float(catch[0].mean()),
            catch=mean_catch,
            catch_change=change / mean_catch if mean_catch > 0 else 0.0,
            final_status=float(np.median(histories.status[-1])),
            loss_years=float((histories.profit < 0).mean()),
        )

    def by_year(self, name: str, histories: Histories, first_year: int) -> pd.DataFrame:
        """The median and the 5% and 95% points of each year, and its chance of ending too low."""
        columns: dict[str, Any] = {"rule": name, "year": first_year + np.arange(self.years)}
        columns |= yearly_bands(catch=histories.catch, b_over_bmsy=histories.status)
        return pd.DataFrame(columns | {"risk": (histories.status < self.limit).mean(axis=1)})


def require_risk(risk: float) -> float:
    """Return the risk that is allowed, refusing one that was given as a percentage."""
    if require_positive("risk", risk) > 1:
        raise InputError(f"risk cannot be {risk:g}. Give a fraction, such as 0.05 for 5%.")
    return float(risk)


def losses(scores: Mapping[str, PerformanceStatistics]) -> list[str]:
    """A finding if TACs are often taken at a loss, which no real fleet would keep up."""
    often = [
        f"{score.loss_years:.0%} of years under {name}"
        for name, score in scores.items()
        if score.loss_years > 0.03 and name != "nash"
    ]
    text = (
        f"The fleet is assumed to take its TAC even at a loss, as it does in {listing(often)}. "
        "A fleet that stopped would earn more, and risk less."
    )
    return [text] * bool(often)


def overview_of(scores: Mapping[str, PerformanceStatistics]) -> pd.DataFrame:
    """Some scores by name, for reading."""
    rows = [
        (name, s.npv, 100 * s.risk, s.catch, 100 * s.catch_change, s.final_status)
        for name, s in scores.items()
    ]
    columns = ["rule", "NPV", "risk %", "mean catch", "change %", "final B/Bmsy"]
    return pd.DataFrame(rows, columns=columns).round({"risk %": 1, "change %": 1, columns[-1]: 2})


def npv(histories: Histories, discount_rate: float) -> Floats:
    """Each history's discounted profit. The stock that is left has no value."""
    weights = discount_weights(discount_rate, len(histories.profit))
    return (weights[:, None] * histories.profit).sum(axis=0)


def standard_error(values: Floats) -> float:
    """Of the mean."""
    return float(values.std(ddof=1) / np.sqrt(len(values))) if len(values) > 1 else np.nan


def wilson(share: float, count: int) -> tuple[float, float]:
    """The 95% interval of a chance that was met in this share of so many trials (Wilson 1927)."""
    pull = _Z_95**2 / count
    reach = np.sqrt(pull * share * (1 - share) + pull**2 / 4)
    low, high = ((share + pull / 2 + side * reach) / (1 + pull) for side in (-1, 1))
    return (float(low) if share > 0 else 0.0), (float(high) if share < 1 else 1.0)


def multiple(times: float, level: str) -> str:
    """'0.5 times Bmsy', or just 'Bmsy'."""
    return level if times == 1 else f"{number(times)} times {level}"


def percent(share: float) -> str:
    """A risk to a tenth of a point, without rounding a small one to none."""
    return "under 0.1%" if 0 < share < 0.0005 else f"{100 * share:.1f}%".replace(".0%", "%")
