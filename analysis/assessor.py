"""The manager of the closed loop, who adds each year's data to the real series and refits it.

A refit is by least squares, with the model of the first fit. It fails if it finds no stock, does
not settle or ends on a bound. The manager then keeps the last estimates that did not fail, and
follows the stock through its indices until a refit succeeds.
"""

from dataclasses import replace
from typing import Literal

import numpy as np

from fishecon.analysis.ensemble import Ensemble, FishedYear
from fishecon.analysis.fishery.policy_table import PolicyTable
from fishecon.analysis.mse.operating_model import OperatingModel
from fishecon.analysis.mse.procedures import ShortcutProcedure
from fishecon.core.arrays import Floats
from fishecon.datasets.series import Series
from fishecon.estimation import GrowthFit, ProductionFit
from fishecon.estimation.growth.growth_refit import refit_growth
from fishecon.estimation.production.fit_options import FitOptions
from fishecon.estimation.production.least_squares.identifiability import confirmed
from fishecon.estimation.production.least_squares.multistart import search_from
from fishecon.estimation.production.objective import FIRST
from fishecon.estimation.production.paths import paths_of
from fishecon.estimation.production.scaled_problem import build_setup
from fishecon.models.stocks.surplus_production import COLLAPSED

Failure = Literal["no_fit", "not_converged", "at_bound"]

_RECENT_YEARS = 5


class AssessmentProcedure(ShortcutProcedure):
    """Manages a world of one history.

    Attributes
    ----------
    series
        The real data, and then the simulated years.
    failures
        Why each year's refit failed, or None where it did not.
    """

    def __init__(self, world: OperatingModel, policy: PolicyTable | None = None) -> None:
        super().__init__(world, policy)
        fit = self.basis.fit
        self.series = fit.series
        self._refitted_as = fit if isinstance(fit, GrowthFit) else _least_squares(fit)
        self.failures: list[Failure | None] = []
        recent = {
            name: np.nansum(c[-_RECENT_YEARS:]) for name, (c, _) in self.series.fleets.items()
        }
        total = sum(recent.values())
        self._fleets = {n: c / total if total else 1 / len(recent) for n, c in recent.items()}

    def learn(self, year: int, fished: FishedYear) -> None:
        self.series = self._extended(float(fished.catch[0]), self._observed(year, fished))
        found = self.refit()
        self.failures.append(None if isinstance(found, Ensemble) else found)
        if isinstance(found, Ensemble):
            self.adopt(found)
        else:
            super().learn(year, fished)

    def refit(self) -> Ensemble | Failure:
        """The stock that the series now gives, or why there is none."""
        how = self._refitted_as
        return self._growth(how) if isinstance(how, GrowthFit) else self._production(how)

    def _observed(self, year: int, fished: FishedYear) -> dict[str, float]:
        world, three = self.world, np.ravel(fished[:3])
        least = COLLAPSED * world.truth["b_msy"][0]
        return {
            m.name: float(m.catchability(world.truth)[0] * max(three @ m.mixture, least) * error)
            for m, error in zip(
                world.errors.monitored, np.exp(world.misreadings[year, 0]), strict=True
            )
        }

    def _extended(self, catch: float, seen: dict[str, float]) -> Series:
        """The series a year on. A year without a catch has no catch rate."""
        series = self.series

        def longer(columns: dict[str, Floats]) -> dict[str, Floats]:
            return {name: np.append(a, seen.get(name, np.nan)) for name, a in columns.items()}

        fleets = {}
        for name, (landed, effort) in series.fleets.items():
            own = catch * self._fleets[name]
            spent = None if effort is None else np.append(effort, own / seen.get(name, np.nan))
            fleets[name] = (np.append(landed, own), spent)
        return replace(
            series,
            year=np.append(series.year, series.year[-1] + 1),
            catch=np.append(series.catch, catch),
            indices=longer(series.indices),
            surveys=longer(series.surveys),
            fleets=fleets,
            weights={n: np.append(w, _last_weight(w)) for n, w in series.weights.items()},
        )

    def _production(self, options: FitOptions) -> Ensemble | Failure:
        setup = build_setup(self.series, options)
        near = np.array([setup.scaled(name, float(self.model[name][0])) for name in setup.names])
        if (found := search_from(setup.data, setup.box, near, options.seed)) is None:
            return "no_fit"
        if setup.box.touched(found.best.theta) or found.best.at_collapse:
            return "at_bound"
        if not confirmed(found):
            return "not_converged"
        return Ensemble.of_paths(self.model.kind, paths_of(setup, found.best.theta[None, :]))

    def _growth(self, fit: GrowthFit) -> Ensemble | Failure:
        """As in the first fit, the last survey is carried through its year's catch."""
        biomass, catch = self.series.surveys["biomass"], self.series.catch
        stock, grown = biomass[:-1], biomass[1:] + catch[:-1]
        known = ~np.isnan(stock + grown)
        near = self.model.stock().gross_growth
        if (growth := refit_growth(near, stock[known], grown[known])) is None:
            return "no_fit"
        expected = Ensemble.of_forms(self.model.kind, [(growth, 0.0, 0.0)]).grown(biomass[-2:])
        residual = np.log(grown[-1] / expected[0]) if known[-1] else 0.0
        shock = fit.shocks.rho * float(residual)
        if (left := float(np.exp(shock) * expected[1] - catch[-1])) <= 0:
            return "no_fit"
        return Ensemble.of_forms(self.model.kind, [(growth, left, shock)])


def _least_squares(fit: ProductionFit) -> FitOptions:
    """The least-squares fit of the same model."""
    first = "free" if FIRST in fit.setup.box.free else fit.parameters.initial_depletion
    return FitOptions(
        model=fit.model, dynamics=fit.dynamics, initial_depletion=first, seed=fit.seed
    )


def _last_weight(weights: Floats) -> float:
    return float(weights[weights > 0][-1]) if (weights > 0).any() else 0.0
