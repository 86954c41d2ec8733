"""The steady state under quota shares, and the weights that would explain a target.

This is Appendix C of Da-Rocha and Gutiérrez (2005), for any growth form. Without shocks, with
``G = f(X)``, ``Y = G - X`` and ``L = ln(G/X) / lambda``, a steady stock is optimal if

    (beta f' - 1) sum(gamma_i p_i s_i) + (1/X - beta f'/G) / lambda * sum(gamma_i s_i m_i) = 0

where ``m_i = omega_i (s_i L)^(1/theta_i - 1) / theta_i`` is a fleet's marginal cost. The shares are
optimal too if ``gamma_i (L m_i - p_i Y)`` is the same for every fleet.
"""

import math
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.polynomial import Polynomial

from fishecon.core.arrays import Floats
from fishecon.core.errors import FisheconWarning, InputError, announce, require_positive
from fishecon.core.results import Result
from fishecon.core.text import counted, distinct, listing, number
from fishecon.models.stocks.growth_forms import GrowthForm
from fishecon.optimal_control.grid import find_capacity
from fishecon.optimal_control.problem import HarvestProblem, QuotaShares
from fishecon.optimal_control.profits import Profits


@dataclass(frozen=True, kw_only=True)
class QuotaSteadyState:
    """A steady stock that meets the first-order conditions, with each fleet's part in it."""

    stock: float
    catch: float
    shares: tuple[float, ...]
    efforts: tuple[float, ...]
    profits: tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class WeightRoot:
    """A cost per unit of effort, common to the fleets, and weights that add up to one."""

    cost: float
    weights: tuple[float, ...]

    @property
    def is_maximum(self) -> bool:
        """With a negative weight, the quotas are a turning point but not the best shares."""
        return min(self.weights) > 0


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class WeightCalibration(Result):
    """Every cost and set of weights under which a stock and the fleets' quotas are steady.

    Attributes
    ----------
    roots
        By rising cost.
    steady_states
        Those of the problem's own costs and weights, for comparison.
    """

    problem: HarvestProblem
    stock: float
    roots: tuple[WeightRoot, ...]
    steady_states: tuple[QuotaSteadyState, ...]

    def problem_for(self, root: WeightRoot) -> HarvestProblem:
        """The problem with a root's cost and weights."""
        pairs = zip(self.problem.fleets, root.weights, strict=True)
        return self.problem.replace(fleets=[f.replace(cost=root.cost, weight=w) for f, w in pairs])

    @property
    def title(self) -> str:
        return f"{self.problem.name}: the weights behind the quotas"

    def findings(self) -> list[str]:
        proper = [number(root.cost) for root in self.roots if root.is_maximum]
        own = [number(state.stock) for state in self.steady_states]
        return [
            f"The conditions for a steady stock of {number(self.stock)} under these quotas have "
            f"{counted(len(self.roots), 'root')} with a cost above zero.",
            f"All the weights are positive at a cost of {listing(proper)}."
            if proper
            else "None has all its weights positive.",
            f"The scenario's own costs and weights give a steady stock of {listing(own)}."
            if own
            else "The scenario's own costs and weights give no steady stock.",
        ]

    def overview(self) -> pd.DataFrame:
        names = [f"weight of {name}" for name in distinct([f.name for f in self.problem.fleets])]
        rows = [(root.cost, *root.weights) for root in self.roots]
        return pd.DataFrame(rows, columns=["cost", *names], dtype=float)

    def tables(self) -> dict[str, pd.DataFrame]:
        names = distinct([fleet.name for fleet in self.problem.fleets])
        rows = [
            (count, root.cost, name, weight)
            for count, root in enumerate(self.roots, start=1)
            for name, weight in zip(names, root.weights, strict=True)
        ]
        return {"roots": pd.DataFrame(rows, columns=["root", "cost", "fleet", "weight"])}

    def _fields(self) -> dict[str, Any]:
        return {
            "name": self.problem.name,
            "settings": self.problem.model_dump() | {"stock": self.stock},
            "stock": self.stock,
            "fleets": [fleet.name for fleet in self.problem.fleets],
            "roots": [asdict(root) | {"is_maximum": root.is_maximum} for root in self.roots],
            "steady_states": self.steady_states,
        }


def steady_states(problem: HarvestProblem) -> tuple[QuotaSteadyState, ...]:
    """Every steady stock, from the lowest, that is optimal to first order without shocks.

    The problem must have quota shares, fixed or optimal. Its catch limits play no part.

    Examples
    --------
    >>> (steady,) = steady_states(HarvestProblem.from_toml("hake-northern").with_side_payments())
    >>> round(steady.stock), [round(share, 4) for share in steady.shares]
    (496977, [0.3009, 0.3981, 0.3009])
    """
    from scipy.optimize import brentq

    _require_quotas(problem)
    economy, growth = Profits(problem), problem.growth
    costs, weights = (np.array([getattr(f, k) for f in problem.fleets]) for k in ("cost", "weight"))

    def state(stock: float) -> QuotaSteadyState:
        x = np.array([stock])
        catch = problem.grow(x) - x
        fleets = economy.by_fleet(catch, x, x)
        return QuotaSteadyState(
            stock=stock,
            catch=catch.item(),
            shares=tuple((f.catch / catch).item() for f in fleets),
            efforts=tuple(f.effort.item() for f in fleets),
            profits=tuple(f.profit.item() for f in fleets),
        )

    def gain(stock: float) -> float:
        revenue, cost, _, _ = _conditions(problem, stock, np.array(state(stock).shares))
        return float(weights @ (revenue + costs * cost))

    try:
        top = growth.capacity if isinstance(growth, GrowthForm) else find_capacity(problem.grow)
    except ValueError:
        top = problem.grid.high
    scan = top * np.union1d(np.geomspace(1e-6, 0.01, 40), np.linspace(0.01, 1 - 1e-7, 400))
    gains = np.array([gain(x) if problem.grow(np.array([x])) > x else np.nan for x in scan])
    changes = np.flatnonzero(np.diff(gains > 0) & ~np.isnan(np.diff(gains)))
    return tuple(state(brentq(gain, scan[i], scan[i + 1], xtol=1e-12 * top)) for i in changes)


def calibrate_weights(problem: HarvestProblem, stock: float) -> WeightCalibration:
    """Find every common cost and set of weights that make `stock` and the quotas optimal.

    The conditions on the shares give the weights for any cost. That leaves a polynomial in the
    cost, of a degree up to the number of fleets, so no root is missed.

    Examples
    --------
    >>> found = calibrate_weights(HarvestProblem.from_toml("hake-northern"), 450_000)
    >>> [round(root.cost, 2) for root in found.roots]
    [173.2, 456.79, 616.81]
    """
    _require_quotas(problem)
    if problem.splits_freely:
        raise InputError(f"{problem.name}: weights explain fixed quotas. Give each fleet's share.")
    stock = require_positive("stock", stock)
    if problem.grow(np.array([stock])) <= stock:
        raise InputError(
            f"{problem.name}: a stock of {number(stock)} has no surplus to catch. Choose one that "
            "would grow if it were left alone."
        )
    shares = np.array([fleet.share for fleet in problem.fleets])
    revenue, cost, marginal, sales = _conditions(problem, stock, shares)
    # A weight is in proportion to 1 / (marginal * (omega - pole)). Alike fleets share a pole.
    poles = sales / marginal
    unit = float(poles.mean())
    alike = np.isclose(poles[:, None], poles, rtol=1e-10, atol=0).argmax(axis=1)
    total = Polynomial([0.0])
    for i, own in enumerate(alike):
        term = Polynomial([revenue[i], cost[i] * unit]) / marginal[i]
        total += math.prod(
            (Polynomial([-poles[k] / unit, 1]) for k in set(alike) - {own}), start=term
        )

    roots = []
    for root in np.sort(total.trim().roots().astype(complex)):
        if abs(root.imag) <= 1e-9 * abs(root) and root.real > 0:
            weights = 1 / (marginal * unit * root.real - sales)
            weights = tuple((weights / weights.sum()).tolist())
            roots.append(WeightRoot(cost=float(unit * root.real), weights=weights))
    result = WeightCalibration(
        problem=problem, stock=stock, roots=tuple(roots), steady_states=steady_states(problem)
    )
    if not any(root.is_maximum for root in roots):
        message = (
            "No cost and positive weights make this stock and these quotas optimal. A lower "
            "target may need a lower discount factor; check the elasticities too."
        )
        result = replace(result, warnings=(FisheconWarning("no_weights", message),))
    elif len(roots) > 1:
        message = (
            "Several roots meet the conditions. With a negative weight the quotas are not the best "
            "shares, only a turning point, so prefer a root whose weights are all positive."
        )
        result = replace(result, warnings=(FisheconWarning("multiple_optima", message),))
    announce(result.warnings)
    return result


def _conditions(
    problem: HarvestProblem, stock: float, shares: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """By fleet: the two terms of the condition on the stock, then ``L m / omega`` and ``p Y``.

    The second term is per unit of cost, so that the cost can be solved for.
    """
    nudge = 1e-5 * stock
    below, grown, above = problem.grow(stock + np.array([-nudge, 0.0, nudge]))
    slope = problem.discount_factor * (above - below) / (2 * nudge)
    rate = getattr(problem.technology, "capture_rate", math.nan)
    prices = np.array([getattr(f.price, "value", f.price) for f in problem.fleets])
    theta = np.array([fleet.effort_elasticity for fleet in problem.fleets])
    pressure = math.log(grown / stock) / rate
    marginal = (shares * pressure) ** (1 / theta - 1) / theta
    return (
        (slope - 1) * prices * shares,
        (1 / stock - slope / grown) / rate * shares * marginal,
        pressure * marginal,
        prices * (grown - stock),
    )


def _require_quotas(problem: HarvestProblem) -> None:
    if not isinstance(problem.technology, QuotaShares):
        raise InputError(
            f"{problem.name}: these conditions are for quota shares. Set technology.form to "
            '"quota-shares".'
        )
    if problem.timing != "after-growth" or problem.horizon is not None or problem.utility:
        raise InputError(
            f"{problem.name}: these conditions are for a harvest after growth, without a horizon "
            "or a utility. Remove 'timing', 'horizon' and 'utility'."
        )
    if any(getattr(fleet.price, "form", "constant") != "constant" for fleet in problem.fleets):
        raise InputError(f"{problem.name}: these conditions need constant prices. Give numbers.")
