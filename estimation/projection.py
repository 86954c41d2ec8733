"""Project a fit's uncertainty forward under harvest rules."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fishecon.core.arrays import Floats
from fishecon.core.errors import (
    FisheconWarning,
    InputError,
    SolverError,
    announce,
    require_positive,
    require_whole,
)
from fishecon.core.results import BAND, Result
from fishecon.core.text import chance, counted, listing, number
from fishecon.estimation.future import Future
from fishecon.estimation.production.least_squares.uncertainty import run_bootstrap
from fishecon.estimation.production.paths import Paths
from fishecon.estimation.production.production_fit import ProductionFit
from fishecon.models.rules.msy_rules import MsyRule, parse_rule

_TRIALS, _MOST_DRAWS = 500, 4000


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Projection(Result):
    """Where each rule leads.

    Attributes
    ----------
    yearly
        A row for each rule and year: the median and 5% and 95% points of the catch, of F/Fmsy, and
        of the biomass and B/Bmsy at the *end* of the year; the chance that the stock is then below
        the limit (`risk`) or has been at the end of any year so far (`risk_so_far`); and the
        chance that a fixed catch could not be taken (`shortfall`).
    limit
        As a multiple of each draw's own Bmsy.
    """

    name: str
    yearly: pd.DataFrame
    limit: float
    draws: int
    basis: str
    fit_settings: dict[str, Any] = field(default_factory=dict)

    @property
    def title(self) -> str:
        return f"{self.name}: projections"

    @property
    def _final(self) -> pd.DataFrame:
        return self.yearly[self.yearly["year"] == self.yearly["year"].max()]

    def findings(self) -> list[str]:
        final = self._final
        risks = [
            f"{chance(r)} under {rule}"
            for rule, r in zip(final["rule"], final["risk_so_far"], strict=True)
        ]
        return [
            f"The risk of being below {number(self.limit)} times Bmsy at the end of "
            "some year up to "
            f"{final['year'].iloc[0]} is {listing(risks, 20)}. It comes from "
            f"{counted(self.draws, 'draw')} of {self.basis}."
        ]

    def overview(self) -> pd.DataFrame:
        final, by_rule = self._final, self.yearly.groupby("rule", sort=False)["catch"]
        return pd.DataFrame(
            {
                "rule": final["rule"].to_numpy(),
                "first catch": by_rule.first().to_numpy(),
                "mean catch": by_rule.mean().to_numpy(),
                "final B/Bmsy": final["b_over_bmsy"].to_numpy(),
                "final risk (%)": 100 * final["risk"].to_numpy().round(3),
                "risk in any year (%)": 100 * final["risk_so_far"].to_numpy().round(3),
            }
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"projections": self.yearly.copy()}

    def _fields(self) -> dict[str, Any]:
        about = {name: getattr(self, name) for name in ("limit", "draws", "basis")}
        own = {"rules": list(self.yearly["rule"].unique()), "years": self.yearly["year"].nunique()}
        settings = self.fit_settings | {"projection": own | {"limit": self.limit}}
        return {**about, "settings": settings, "yearly": self.yearly.to_dict("records")}


def project(
    fit: ProductionFit, rules: Sequence[MsyRule | str], *, years: int = 10, limit: float = 0.5
) -> Projection:
    """Project the fit's posterior or bootstrap. A fit with neither is given 500 bootstrap trials.

    Rules see the true biomass and are carried out exactly. Only a state-space fit has process
    error, which all rules share; without it the risks are understated.

    Parameters
    ----------
    rules
        `ConstantCatch`, `ConstantF` or `HockeyStick`, or text such as ``"catch=1200"``.
    limit
        The biomass limit, as a multiple of Bmsy.

    Examples
    --------
    >>> from fishecon.estimation import fit_production
    >>> outlook = project(fit_production("synthetic"), ["catch=1600", "hockey-stick"])
    >>> outlook.overview()["risk in any year (%)"].tolist()
    [100.0, 0.0]
    """
    if not isinstance(fit, ProductionFit):
        raise InputError(
            "A projection needs a least-squares, genetic or bayes fit. Change --method."
        )
    require_whole("years", years, 1, 200)
    require_positive("limit", limit)
    listed = [rules] if isinstance(rules, str | MsyRule) else rules
    parsed = {str(r): r for r in (parse_rule(r) if isinstance(r, str) else r for r in listed)}
    if not parsed:
        raise InputError("There is no rule to project. Give one, such as 'fmsy=1'.")

    sampled = fit.sampled
    notes: list[FisheconWarning] = []
    if sampled is None and fit.search is not None:
        sampled, notes = run_bootstrap(fit.setup, fit.search, fit.point, _TRIALS)
    if sampled is None or sampled.draws is None:
        raise SolverError(
            f"{fit.series.source}: the bootstrap failed, so there is nothing to project."
        )
    draws = sampled.draws.thinned(_MOST_DRAWS)
    noise = np.random.default_rng([fit.seed, 3]).standard_normal((years, len(draws)))
    shocks = noise * draws.values.get("process_sd", 0.0)
    rows = [row for rule in parsed.values() for row in _follow(fit, draws, rule, shocks, limit)]
    error = "with" if fit.options.state_space else "without"
    projection = Projection(
        name=fit.series.name,
        fit_settings=fit.recorded_settings(),
        yearly=pd.DataFrame(rows),
        limit=float(limit),
        draws=len(draws),
        basis=f"the {sampled.method}, {error} random variation in growth",
        warnings=(*notes, *_shortfalls(rows)),
    )
    announce(projection.warnings)
    return projection


def _follow(
    fit: ProductionFit, draws: Paths, rule: MsyRule, shocks: Floats, limit: float
) -> Iterator[dict[str, Any]]:
    future, breached = Future(fit.setup.data, draws), np.zeros(len(draws), dtype=bool)
    for year, shock in enumerate(shocks, start=int(fit.series.year[-1]) + 1):
        wanted = rule.decide(future.biomass, fit.reference_points)
        fished, mortality = future.step(wanted, by_catch=rule.sets_catch, shock=shock)
        outcome = {
            "catch": fished * mortality,
            "f_over_fmsy": mortality / draws.values["f_msy"],
            "biomass": future.biomass,
            "b_over_bmsy": future.biomass / draws.values["b_msy"],
        }
        below = outcome["b_over_bmsy"] < limit
        breached |= below
        row: dict[str, Any] = {"rule": str(rule), "year": year}
        for name, values in outcome.items():
            points = np.quantile(values, [0.5, *BAND]).tolist()
            row |= dict(zip((name, f"{name}_lower", f"{name}_upper"), points, strict=True))
        short = rule.sets_catch & (outcome["catch"] < wanted * (1 - 1e-6))
        yield row | {
            "risk": below.mean(),
            "risk_so_far": breached.mean(),
            "shortfall": short.mean(),
        }


def _shortfalls(rows: list[dict[str, Any]]) -> Iterator[FisheconWarning]:
    first = {row["rule"]: row["year"] for row in reversed(rows) if row["shortfall"] > 0.05}
    for rule, year in reversed(first.items()):
        yield FisheconWarning(
            "catch_shortfall",
            f"Under {rule}, from {year} the stock cannot supply the catch in over 5% of the draws, "
            "and the fleet takes what it can. Try a lower catch.",
        )
