"""Reasons to doubt a simulation."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from fishecon.core.errors import FisheconWarning
from fishecon.core.text import chance, listing, number
from fishecon.simulation._engine.summaries import Ledger
from fishecon.simulation.checks.unused_settings import QUOTA_TERMS, idle_errors, idle_settings
from fishecon.simulation.scenario.age_stock import AgeStock
from fishecon.simulation.scenario.fishery import Fishery, RunPlan
from fishecon.simulation.scenario.fleet import CobbDouglasProduction, DaysFromCatch
from fishecon.simulation.scenario.resolved import ResolvedFishery

_MISMATCH, _COLLAPSED = 3.0, 0.1


def of_marks(fishery: Fishery) -> Iterator[FisheconWarning]:
    """A warning if any input is marked as tuned."""
    if tuned := [entry.name for entry in fishery.inputs if entry.mark == "tuned"]:
        yield FisheconWarning(
            "tuned_inputs",
            f"Some inputs were tuned to resemble a result ({'; '.join(tuned)}), so the resemblance "
            "validates nothing. Replace them before relying on the figures.",
        )


def of_settings(fishery: Fishery, plan: RunPlan) -> Iterator[FisheconWarning]:
    """A warning for each setting or error that has no effect."""
    parts = fishery.stocks, fishery.fleets, fishery.economy
    for message in (
        *idle_settings(*parts, plan.parameters, plan.setups, managed=fishery.managed),
        *idle_errors(plan.streams, plan.setups),
    ):
        yield FisheconWarning("no_effect", message)


def of_initial_state(
    fishery: Fishery, setup: ResolvedFishery, remedy: str
) -> Iterator[FisheconWarning]:
    """Those for what reads only the initial state, and so misses the first year's events."""
    yield from of_marks(fishery)
    yield from of_changes(fishery, setup, remedy)
    if any(event.year == fishery.first_year for event in fishery.events):
        yield FisheconWarning(
            "events_ignored",
            f"The events of year {fishery.first_year} are left out, as this rests on the stocks "
            f"and fleets as they are written. {remedy}",
        )


def of_inputs(fishery: Fishery, plan: RunPlan) -> Iterator[FisheconWarning]:
    """Those that are plain before it runs."""
    setup = plan.setup
    yield from of_marks(fishery)
    yield from of_changes(fishery, setup)
    yield from of_settings(fishery, plan)
    for fleet in setup.fleets:
        form = fleet.production
        if not isinstance(form, CobbDouglasProduction):
            continue
        if (returns := form.stock_elasticity + form.effort_elasticity) > 1 + 1e-12:
            yield FisheconWarning(
                "increasing_returns",
                f"The elasticities of '{fleet.name}' sum to {number(returns)}, so doubling the "
                "stock and the days more than doubles the catch. Check that they should.",
            )
    for stock in setup.stocks:
        z = stock.natural_mortality + setup.fishing(stock).f
        spawners = stock.counted(stock.numbers, z, stock.span) * stock.weights(z) @ stock.maturity
        first = stock.numbers[0]
        expected = float(stock.recruitment(np.array(spawners))) if stock.recruitment else first
        if not first / _MISMATCH <= expected <= first * _MISMATCH:
            yield FisheconWarning(
                "recruitment_mismatch",
                f"At the initial SSB of {number(spawners)}, the curve gives '{stock.name}' "
                f"{number(expected)} recruits, but its first age holds {number(first)}. Unless "
                "that year class was unusual, check the curve and its units.",
            )


def of_run(code: str, subject: str, when: str) -> FisheconWarning:
    """One that arose as it ran."""
    found = (
        FisheconWarning(
            "catch_shortfall",
            f"{when}, some age of '{subject}' had too few fish for the catch asked of it, so less "
            "was taken. Lower the catch, or let the split of landings follow the stock.",
        ),
        FisheconWarning(
            "share_above_one",
            f"{when}, following its capacity gave '{subject}' a share above one before its days "
            "were limited. Set follows_capacity = false for a constant share.",
        ),
        FisheconWarning(
            "days_understated",
            f"{when}, pooling the stocks' catch per day gave '{subject}' under 90% of the days "
            'that one of them needs alone, so its costs are too low. Set mixed_days = "most".',
        ),
        FisheconWarning(
            "errors_clipped",
            f"{when}, the error on '{subject}' left the allowed range and was cut back, which "
            "shifts its mean. Use a smaller error, or a lognormal one.",
        ),
        FisheconWarning(
            "event_clipped",
            f"{when}, the event on '{subject}' asked for more days than 'max_days' allows, so it "
            "had less effect or none. Raise that too.",
        ),
        FisheconWarning(
            "price_by_step",
            f"{when}, a quota stopped fishing for part of the year, while the price of '{subject}' "
            "follows each step's landings. So it answers the pace of fishing, and revenue depends "
            'on the step. For a price on the whole year, set price_follows = "quota" or step = '
            '"year".',
        ),
        FisheconWarning(
            "not_converged",
            f"{when}, the F that lands the quota of '{subject}' did not settle, so landings may "
            "pass it slightly. The quota is close to the whole stock: lower it, or the effort.",
        ),
    )
    return next(warning for warning in found if warning.code == code)


def of_stocks(ledgers: Mapping[str, Ledger]) -> Iterator[FisheconWarning]:
    """A warning for each stock that collapses in more than a twentieth of some scenario's runs."""
    for stock in next(iter(ledgers.values())).lowest_ssb:
        risks = {name: np.mean(own.lowest_ssb[stock] < _COLLAPSED) for name, own in ledgers.items()}
        if cases := [
            f"'{name}' ({chance(float(p))} of runs)" for name, p in risks.items() if p > 0.05
        ]:
            yield FisheconWarning(
                "stock_collapse",
                f"The SSB of '{stock}' falls below {_COLLAPSED:.0%} of its initial level under "
                f"{listing(cases)}. The recruitment curve is least certain there.",
            )


_EFFORT = ("days", "count", "hours", "power")


def of_changes(
    fishery: Fishery, setup: ResolvedFishery, remedy: str = ""
) -> Iterator[FisheconWarning]:
    """A warning for each of `Fishery.changed` that the model is calibrated to."""
    for given in fishery.changed:
        for scaled, key, value in _calibrating(given, fishery, setup):
            shown = "..." if value is None or np.isinf(value).any() else np.array(value).tolist()
            event = f'{{ year = {fishery.first_year + 1}, set = {{ "{key}" = {shown} }} }}'
            yield FisheconWarning(
                "recalibrated",
                f"Changing '{given}' rewrites the first year, and {scaled} calibrated to it. "
                "So this describes another fishery, and not a measure in the same one. "
                + (remedy or f"To test a measure, add the event {event}."),
            )


def _calibrating(
    given: str, fishery: Fishery, setup: ResolvedFishery
) -> Iterator[tuple[str, str, Any]]:
    """What a key calibrates, if anything, with the key and value of the event to use instead."""
    kind, *words = (word.strip() for word in re.sub(r"\[(\d+)\]", r".\1", given).split("."))
    name = words[-1] if words else ""
    if kind == "stocks" and name == "quota":
        for stock in _named(fishery.stocks, words[0]):
            if _scaled_by_quota(stock, setup):
                yield "catch per day or prices are", f"stocks.{stock.name}.quota", stock.quota
    for fleet in _named(fishery.fleets, words[0]) if kind == "fleets" and words else ():
        if name in _EFFORT:
            follows = (
                isinstance(fleet.production, DaysFromCatch) or fleet.behaviour.form == "mefisto"
            )
            lever = "max_days" if name == "days" and follows else name
            yield "catchability is", f"fleets.{fleet.name}.{lever}", getattr(fleet, name)
        for catch in _named(fleet.catches, words[-2]) if name in QUOTA_TERMS else ():
            stock = setup.stock(catch.name)
            if fleet.production.form == "share" or (
                stock.quota < np.inf and _scaled_by_quota(stock, setup)
            ):
                key = f"fleets.{fleet.name}.catches.{catch.name}.{name}"
                yield "catch per day or prices are", key, getattr(catch, name)


def _named(parts: tuple[Any, ...], word: str) -> list[Any]:
    """The entry of that name or number, or the only one."""
    return [p for i, p in enumerate(parts) if len(parts) == 1 or word in (p.name, str(i + 1))]


def _scaled_by_quota(stock: AgeStock, setup: ResolvedFishery) -> bool:
    return stock.relative_price or any(
        isinstance(fleet.production, DaysFromCatch)
        or (catch.secondary is not None and catch.secondary.form == "scaled")
        for fleet, catch in setup.catching(stock)
    )
