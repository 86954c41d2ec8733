"""Management procedures that estimate the stock from its indices, and apply a rule to that.

They never see the operating model's stock or its parameters. So in the first year every history
gets the same TAC, as it must if the rule is to be of any use.
"""

from dataclasses import replace

import numpy as np

from fishecon.analysis.mse.operating_model import OperatingModel
from fishecon.core.arrays import Floats
from fishecon.datasets.series import Series
from fishecon.estimation.fitted_stock import RefitFailure
from fishecon.models.forward import ManagementProcedure
from fishecon.models.rules.harvest_rule import HarvestRule, StockEstimate
from fishecon.models.stocks.stock_model import Control, FishedYear, StockModel
from fishecon.models.stocks.surplus_production import COLLAPSED

_LEAST_GAIN = 1 / 3
_RECENT_YEARS = 5


class ShortcutProcedure(ManagementProcedure):
    """Keeps the point estimates, and follows the stock through its indices.

    Each year the estimate of the stock moves towards what the indices showed, and is then carried
    through that year's catch on the fitted model. It moves by the steady gain of a Kalman filter
    for a random walk, but at least a third of the way, because the model may be wrong.
    A closed fishery has no catch rate.

    Attributes
    ----------
    model
        The stock as it is estimated in each history.
    status
        The estimate of B/Bmsy at the end of the latest year; NaN under a rule that uses none.
    """

    def __init__(self, operating: OperatingModel, rule: HarvestRule) -> None:
        self.operating, self.fishery, self.rule = operating, operating.fishery, rule
        self.last_tac: Floats | float = self.fishery.fit.last_catch
        self._first_year = self.fishery.fit.next_year
        self._gains = [self._gains_if(was_open) for was_open in (False, True)]
        self.adopt(self.fishery.estimate)

    def adopt(self, estimate: StockModel) -> None:
        """Take a fit's point estimate as the stock of every history."""
        self.model, self.points = estimate.spread_to(len(self.operating)), estimate.reference_points

    @property
    def status(self) -> Floats:
        return self.model.biomass / (self.points.b_msy if self.rule.uses_estimates else np.nan)

    def _gains_if(self, was_open: bool) -> Floats:
        """How far the estimate moves towards each index."""
        monitored = self.operating.errors.monitored
        precisions = np.array(
            [max(m.sd, 1e-9) ** -2 * (was_open or not m.needs_catch) for m in monitored]
        )
        if not (total := precisions.sum()):
            return precisions
        ratio = self.fishery.shocks.sd**2 * total
        doubt = (ratio + np.sqrt(ratio**2 + 4 * ratio)) / 2
        return max(doubt / (doubt + 1), _LEAST_GAIN) * precisions / total

    def advise(self, t: int, stocks: StockModel) -> Control:
        estimate = StockEstimate(self.model, self.points, self._first_year + t, self.last_tac)
        self.last_tac = estimate.tac(self.rule)
        return Control(self.last_tac)

    def observe(self, t: int, stocks: StockModel, fished: FishedYear) -> None:
        if not self.rule.uses_estimates:
            return
        least, was_open = 1e3 * COLLAPSED * self.points.b_msy, fished.catch > 0
        start = np.maximum(self.model.biomass, least)
        surprise = np.maximum(fished.start, least) / start
        move = sum(
            np.where(was_open, if_open, if_closed)
            * (
                np.log(surprise * index.catchability(stocks) / index.catchability(self.model))
                + error
            )
            for index, if_closed, if_open, error in zip(
                self.operating.errors.monitored,
                *self._gains,
                self.operating.observation[t].T,
                strict=True,
            )
        )
        model = self.model.with_biomass(start * np.exp(move))
        self.model = model.after(model.step(Control(fished.catch)))


class AssessmentProcedure(ShortcutProcedure):
    """Adds each year's data of one history to the real series, and refits it.

    After a refit that fails it keeps the last good estimates, and follows the indices.

    Attributes
    ----------
    series
        The real data, and then the simulated years.
    failures
        Why each year's refit failed, or None where it did not.
    """

    def __init__(self, operating: OperatingModel, rule: HarvestRule) -> None:
        super().__init__(operating, rule)
        self.series = self.fishery.fit.series
        self.failures: list[RefitFailure | None] = []
        recent = {
            name: c[~np.isnan(c)][-_RECENT_YEARS:].sum()
            for name, (c, _) in self.series.fleets.items()
        }
        total = sum(recent.values())
        self._fleets = {n: c / total if total else 1 / len(recent) for n, c in recent.items()}

    def observe(self, t: int, stocks: StockModel, fished: FishedYear) -> None:
        if not self.rule.uses_estimates:
            return
        self.series = self._extended(float(fished.catch[0]), self._observed(t, stocks, fished))
        found = self.refit()
        self.failures.append(found if isinstance(found, str) else None)
        if isinstance(found, str):
            super().observe(t, stocks, fished)
        else:
            self.adopt(self.fishery.shocks.given_to(found))

    def refit(self) -> StockModel | RefitFailure:
        """The stock that the series now gives, or why there is none."""
        return self.fishery.fit.quick_refit(self.series, self.model)

    def _observed(self, t: int, stocks: StockModel, fished: FishedYear) -> dict[str, float]:
        three, least = np.ravel(fished[:3]), COLLAPSED * stocks["b_msy"]
        errors = np.exp(self.operating.observation[t, 0])
        return {
            m.name: float(
                (m.catchability(stocks) * np.maximum(three @ m.mixture, least))[0] * error
            )
            for m, error in zip(self.operating.errors.monitored, errors, strict=True)
        }

    def _extended(self, catch: float, seen: dict[str, float]) -> Series:
        """The series a year on. A year without a catch has no effort, and so no catch rate."""
        series = self.series

        def longer(columns: dict[str, Floats]) -> dict[str, Floats]:
            return {name: np.append(a, seen.get(name, np.nan)) for name, a in columns.items()}

        fleets = {}
        for name, (landed, effort) in series.fleets.items():
            own = catch * self._fleets[name]
            spent = own and own / seen.get(name, np.nan)
            fleets[name] = (
                np.append(landed, own),
                None if effort is None else np.append(effort, spent),
            )
        return replace(
            series,
            year=np.append(series.year, series.year[-1] + 1),
            catch=np.append(series.catch, catch),
            indices=longer(series.indices),
            surveys=longer(series.surveys),
            fleets=fleets,
            weights={n: np.append(w, _last_weight(w)) for n, w in series.weights.items()},
        )


def _last_weight(weights: Floats) -> float:
    return float(weights[weights > 0][-1]) if (weights > 0).any() else 0.0
