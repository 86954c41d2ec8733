"""What every harvest rule is: a function from an estimate of the stock to a TAC or an F."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fishecon.core.arrays import Floats
from fishecon.core.errors import InputError
from fishecon.models.stocks.reference_points import ReferencePoints
from fishecon.models.stocks.stock_model import Control, StockModel


class HarvestRule(ABC):
    """Base of all harvest rules. A new rule implements `advise`.

    A rule keeps no state of its own, since it is asked about many histories in any order.

    Examples
    --------
    >>> class SlowChange(HarvestRule):
    ...     def advise(self, estimate):
    ...         wanted = estimate.reference_points.f_msy * estimate.biomass
    ...         return Control(wanted.clip(0.8 * estimate.last_tac, 1.2 * estimate.last_tac))
    >>> SlowChange().label
    'SlowChange'
    """

    @abstractmethod
    def advise(self, estimate: "StockEstimate") -> Control:
        """The TAC, or the fishing mortality, for each history."""

    @property
    def label(self) -> str:
        """Its name in results."""
        return type(self).__name__

    @property
    def parameters(self) -> dict[str, float | None]:
        """The parameters by name, with None for those that are open."""
        return {}

    @property
    def open(self) -> list[str]:
        """The parameters that are still to be tuned."""
        return []

    @property
    def uses_estimates(self) -> bool:
        """Whether it responds to the stock. If not, a closed loop need not assess the stock."""
        return True


class NoHistoryError(BaseException):
    """A rule asked for the year or the last TAC on a grid of stocks, which has neither.

    It tells the caller to simulate instead, so a rule's own ``except Exception`` must not stop it.
    """


class StockEstimate:
    """What a rule knows at the start of a year. Arrays have a value for each history.

    Attributes
    ----------
    biomass, reference_points, model
        The stock as it is estimated. `model` can look ahead with its `step`.
    shock
        This year's shock, where that is known; or else None.
    """

    def __init__(
        self,
        model: StockModel,
        reference_points: ReferencePoints,
        year: int | None = None,
        last_tac: Floats | float = np.nan,
        shock: Floats | None = None,
    ) -> None:
        self.model, self.biomass, self.reference_points = model, model.biomass, reference_points
        self._year, self._last_tac, self.shock = year, last_tac, shock

    @property
    def year(self) -> int:
        """The year of the advice. A harvest problem has no calendar, and counts from zero."""
        if self._year is None:
            raise NoHistoryError
        return self._year

    @property
    def last_tac(self) -> Floats:
        """Last year's TAC. It is the catch if no TAC was set, as in the last year of the data."""
        if self._year is None:
            raise NoHistoryError
        return np.full(self.biomass.shape, self._last_tac)

    @cached_property
    def available(self) -> Floats:
        """What there is to catch or to leave. Where growth comes first, it includes growth."""
        return self.model.available(0.0 if self.shock is None else self.shock)

    def control(self, rule: HarvestRule) -> Control:
        """A rule's advice, checked. Less than nothing is nothing."""
        control = rule.advise(self)
        if not isinstance(control, Control):
            raise InputError(
                f"The rule {rule.label} returned {control!r:.40}. Return Control(tac), or "
                "Control(f, is_catch=False)."
            )
        amount = np.maximum(control.amount, 0.0)
        if amount.shape not in ((), self.biomass.shape) or not np.isfinite(amount).all():
            raise InputError(
                f"The rule {rule.label} returned {control.amount!r:.40}. Return one finite "
                "number, or one for each biomass."
            )
        return Control(amount, bool(control.is_catch))

    def tac(self, rule: HarvestRule) -> Floats:
        """A rule's advice as a TAC. A fishing mortality gives the catch that the model expects."""
        control = self.control(rule)
        if control.is_catch:
            return np.full(self.biomass.shape, control.amount)
        return self.model.step(control, 0.0 if self.shock is None else self.shock).catch


def ramp(stock: ArrayLike, low: ArrayLike, high: ArrayLike) -> Floats:
    """0 below the stock `low`, 1 from `high` up, and a line between. Equal ends make a step.

    Examples
    --------
    >>> ramp([50, 150, 400], 100, 200).tolist(), ramp([99, 100], 100, 100).tolist()
    ([0.0, 0.5, 1.0], [0.0, 1.0])
    """
    above, width = np.subtract(stock, low, dtype=float), np.subtract(high, low, dtype=float)
    sloped = width > 0
    return np.where(sloped, np.clip(above / np.where(sloped, width, 1.0), 0.0, 1.0), above >= 0)
