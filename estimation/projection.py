"""Project a fit's uncertainty forward under harvest rules."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fishecon.core.errors import (
    FisheconWarning,
    InputError,
    announce,
    require_positive,
    require_whole,
)
from fishecon.core.options.choices import ShockSd
from fishecon.core.results import Result, yearly_bands
from fishecon.core.text import chance, counted, distinct, listing, number
from fishecon.estimation.fitted_stock import FittedStock
from fishecon.estimation.process_error import process_error
from fishecon.models.forward import PerfectInformation, Trajectories, run_forward
from fishecon.models.rules.msy_rules import MsyRule
from fishecon.models.rules.rule_list import RuleSource, ready_rules

_OFTEN = 0.05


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
    shock_method: str = ""
    shock_settings: dict[str, Any] = field(default_factory=dict)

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
        about["shocks"] = {"method": self.shock_method}
        given = {name: value for name, value in self.shock_settings.items() if value is not None}
        settings = self.fit_settings | {"projection": own | {"limit": self.limit} | given}
        return {**about, "settings": settings, "yearly": self.yearly.to_dict("records")}


def project(
    fit: FittedStock,
    rules: Sequence[RuleSource],
    *,
    years: int = 10,
    limit: float = 0.5,
    shock_sd: ShockSd | None = None,
    centre_shocks: bool | None = None,
) -> Projection:
    """Project the fit's posterior or bootstrap. A fit with neither is given 500 bootstrap trials.

    Rules see the true biomass and the point estimates of Fmsy and Bmsy, and are carried out
    exactly. They all meet the same shocks. A fit without process error understates the risks.

    Parameters
    ----------
    rules
        Harvest rules, text such as ``"catch=1200"``, or functions of ``(stock, available)``.
    limit
        The biomass limit, as a multiple of Bmsy.
    shock_sd, centre_shocks
        As in `analysis.analyze`. By default the shocks are those that were fitted.

    Examples
    --------
    >>> from fishecon.estimation import fit_production
    >>> outlook = project(fit_production("synthetic"), ["catch=1600", "hockey-stick"])
    >>> outlook.overview()["risk in any year (%)"].tolist()
    [100.0, 0.0]
    """
    if not isinstance(fit, FittedStock):
        raise InputError("A projection needs a fit, such as that of fit_production. Give one.")
    require_whole("years", years, 1, 200)
    require_positive("limit", limit)
    if not (asked := ready_rules(rules)):
        raise InputError("There is no rule to project. Give one, such as 'fmsy=1'.")
    names = distinct([str(rule) if isinstance(rule, MsyRule) else rule.label for rule in asked])

    error, draws = process_error(fit, shock_sd, centre_shocks), fit.draws(None, fit.seed)
    stocks = error.given_to(draws.required(fit.series.source))
    shocks = stocks.draw_shocks(np.random.default_rng([fit.seed, 3]), years)
    frames, floored = [], {}
    for name, rule in zip(names, asked, strict=True):
        procedure = PerfectInformation(rule, fit.next_year, fit.last_catch, fit.reference_points)
        run = run_forward(stocks, procedure, shocks)
        frames.append(pd.DataFrame({"rule": name, **_by_year(run, procedure, limit)}))
        floored[name] = float(run.floored.mean())
    yearly = pd.concat(frames, ignore_index=True)
    projection = Projection(
        name=fit.series.name,
        fit_settings=fit.recorded_settings(),
        yearly=yearly,
        limit=float(limit),
        draws=len(stocks),
        basis=f"the {draws.origin}, {'with' if error.sd else 'without'} random variation in growth",
        shock_method=error.method,
        shock_settings={"shock_sd": shock_sd, "centre_shocks": centre_shocks},
        warnings=(
            *draws.warnings,
            *error.warnings,
            *_shortfalls(yearly),
            *floor_warnings(fit, floored),
        ),
    )
    announce(projection.warnings)
    return projection


def _by_year(run: Trajectories, procedure: PerfectInformation, limit: float) -> dict[str, Any]:
    status = run.end / run.last["b_msy"]
    columns: dict[str, Any] = {"year": procedure.first_year + np.arange(len(run.end))}
    columns |= yearly_bands(
        catch=run.catch,
        f_over_fmsy=run.mortality / run.last["f_msy"],
        biomass=run.end,
        b_over_bmsy=status,
    )
    below = status < limit
    columns["risk"] = below.mean(axis=1)
    columns["risk_so_far"] = np.logical_or.accumulate(below).mean(axis=1)
    columns["shortfall"] = (run.catch < run.advised * (1 - 1e-6)).mean(axis=1) * procedure.set_catch
    return columns


def _shortfalls(yearly: pd.DataFrame) -> Iterator[FisheconWarning]:
    often = yearly[yearly["shortfall"] > _OFTEN]
    for rule, year in often.groupby("rule", sort=False)["year"].first().items():
        yield FisheconWarning(
            "catch_shortfall",
            f"Under {rule}, from {year} the stock cannot supply the catch in over 5% of the draws, "
            "and the fleet takes what it can. Try a lower catch.",
        )


def floor_warnings(fit: FittedStock, shares: dict[str, float]) -> Iterator[FisheconWarning]:
    """A warning if many histories rest on the floor of growth, which is assumed and not fitted."""
    name, share = max(shares.items(), key=lambda item: item[1])
    if share <= _OFTEN:
        return
    remedy = "--form ricker, which falls more gently"
    if fit.stock.gross_growth.form == "ricker":
        remedy = "--form cushing, which does not overshoot"
    yield FisheconWarning(
        "growth_floor",
        f"In up to {chance(share)} of histories (under {name}) the stock grows so far above its "
        "capacity that the fitted curve would crash it. It is taken to fall only to Bmsy, so the "
        f"risks rest partly on that assumption. Compare with {remedy}.",
    )
