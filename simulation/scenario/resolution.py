"""Resolve a scenario's stocks and fleets into the `ResolvedFishery` that a run starts from."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.core.errors import InputError, suggestion
from fishecon.datasets.named_columns import simplify
from fishecon.models.ages.cohorts import caught_share
from fishecon.models.ages.recruit_curves import ConstantRecruits
from fishecon.simulation._arithmetic import ratio
from fishecon.simulation.age_methods.steady_state import Fishing, cohort
from fishecon.simulation.age_methods.virtual_population import pseudo_cohort
from fishecon.simulation.scenario.age_stock import AgeStock
from fishecon.simulation.scenario.behaviour import Investment, VesselRules
from fishecon.simulation.scenario.fleet import AgeFleet, Catch, Economy
from fishecon.simulation.scenario.resolved import (
    IN_WEIGHT,
    ROUNDING,
    ResolvedFishery,
    check_terms,
    require_shares,
    within,
)
from fishecon.simulation.scenario.values import OTHER, TOTAL, spread


def resolve(
    stocks: Sequence[AgeStock], fleets: Sequence[AgeFleet], economy: Economy
) -> ResolvedFishery:
    """The initial state, with every value in its place."""
    _require_distinct(stocks, fleets)
    filled = []
    for fleet in fleets:
        with within(f"the fleet '{fleet.name}'"):
            filled.append(fleet.filled(economy))
            _check_fleet(filled[-1], [stock.name for stock in stocks])
    resolved, catches = [], dict[str, list[Catch]]((fleet.name, []) for fleet in fleets)
    for stock in stocks:
        with within(f"the stock '{stock.name}'"):
            whole, found = _resolve_stock(stock, filled)
        resolved.append(whole)
        for fleet, catch in found:
            catches[fleet.name].append(catch)
    for name in (name for name, found in catches.items() if not found):
        raise InputError(
            f"the fleet '{name}' catches nothing. Add the column 'F_{name}' to a stock's table, or "
            "give it [[fleets.catches]]."
        )
    ready = tuple(f.model_copy(update={"catches": tuple(catches[f.name])}) for f in filled)
    check_terms(setup := ResolvedFishery(tuple(resolved), ready))
    return setup


def alone(stock: AgeStock) -> AgeStock:
    """A filled stock whose `fishing_mortality` is that of all the fleets in its table."""
    filled, patterns = _mortalities(stock)
    f = sum(patterns.values(), np.zeros(len(stock.age_classes)))
    return filled.model_copy(update={"fishing_mortality": f})


def _require_distinct(stocks: Sequence[AgeStock], fleets: Sequence[AgeFleet]) -> None:
    seen = {TOTAL, OTHER}
    for name in [*(stock.name for stock in stocks), *(fleet.name for fleet in fleets)]:
        if (plain := simplify(name) or name) in seen:
            raise InputError(
                f"'{name}' would name two groups, which are the stocks, the fleets, '{TOTAL}' and "
                f"'{OTHER}'. Rename one."
            )
        seen.add(plain)
    homes: dict[str, str] = {}
    for fleet in fleets:
        for name in fleet.names:
            if homes.setdefault(name, fleet.name) != fleet.name:
                raise InputError(
                    f"the vessel '{name}' is in both '{homes[name]}' and '{fleet.name}'. "
                    "Rename one."
                )


def _check_fleet(fleet: AgeFleet, stocks: list[str]) -> None:
    named = [catch.name for catch in fleet.catches]
    for name in named:
        if name not in stocks:
            raise InputError(f"there is no stock '{name}' to catch. {suggestion(name, stocks)}")
        if named.count(name) > 1:
            raise InputError(f"'{name}' is caught twice. Merge the two entries.")
    needs_capital = isinstance(fleet.behaviour, VesselRules) | np.isfinite(fleet.capital_saturation)
    for wrong, problem in (
        (fleet.days > fleet.max_days, "has more 'days' than 'max_days'. Correct one."),
        (
            (fleet.days == 0) & (fleet.count > 0),
            "has no 'days'. Give those of the first year, or a count of 0.",
        ),
        (fleet.hours is not None and fleet.hours == 0, "has no 'hours'. Give more than 0."),
        (needs_capital & (fleet.capital == 0), "has no 'capital', which its rules need. Give it."),
    ):
        for row in np.flatnonzero(wrong)[:1]:
            raise InputError(f"'{fleet.names[row]}' {problem}")
    if not (fleet.count * fleet.power).any():
        raise InputError("no vessel fishes. Give a 'count' and a 'power' above zero.")
    if isinstance(fleet.behaviour, Investment) and fleet.count.sum() > fleet.behaviour.max_vessels:
        raise InputError("there are more vessels than 'max_vessels'. Lower it with an event.")


def _mortalities(stock: AgeStock) -> tuple[AgeStock, dict[str, Floats]]:
    """The filled stock, and its F by the fleet in each heading, with '' for the plain column."""
    filled, table = stock.filled(), stock.ages
    patterns = {} if table is None else table.by_fleet("f")
    if filled.fishing_mortality is not None:
        patterns[""] = filled.fishing_mortality
    if stock.terminal_f is None:
        return filled, patterns
    catches = {} if table is None else table.by_fleet("catch")
    if not catches or patterns or filled.numbers is not None:
        raise InputError(
            "a VPA finds numbers and F from the columns 'catch' or 'catch_<fleet>'. Give those, "
            "and neither numbers nor F."
        )
    whole = np.sum([*catches.values()], axis=0)
    numbers, f = pseudo_cohort(filled, whole, stock.terminal_f)
    patterns = {name: f * ratio(catch, whole) for name, catch in catches.items()}
    return filled.model_copy(update={"numbers": numbers}), patterns


def _resolve_stock(
    given: AgeStock, fleets: Sequence[AgeFleet]
) -> tuple[AgeStock, list[tuple[AgeFleet, Catch]]]:
    stock, patterns = _mortalities(given)
    columns: dict[str, dict[str, Floats]] = {"fishing_mortality": patterns} | {
        name: {} if stock.ages is None else stock.ages.by_fleet(name)
        for name in ("discard", "landings_share")
    }
    shared = patterns.pop("", np.zeros(len(stock.age_classes)))
    found = []
    for fleet in fleets:
        heading = simplify(fleet.name)
        own = {name: by.pop(heading) for name, by in columns.items() if heading in by}
        catch = next((catch for catch in fleet.catches if catch.name == stock.name), None)
        if catch is not None or own:
            with within(f"as '{fleet.name}' fishes it"):
                catch = _resolve_catch(catch or Catch(name=stock.name), fleet, stock, own, shared)
            found.append((fleet, catch))
    for name, heading in ((name, heading) for name, by in columns.items() for heading in by):
        known = [simplify(fleet.name) for fleet in fleets]
        if known or name != "fishing_mortality":
            raise InputError(
                f"{stock.ages.reading.source} gives {name} for '{heading}', which is no fleet. "
                + (suggestion(heading, known) if known else "Remove the column.")
            )

    taken = {fleet.name: catch.f_share or 0.0 for fleet, catch in found}
    require_shares(taken, "the fleets' f_share")
    rest = 1 - sum(taken.values())
    other = shared * (rest if rest > ROUNDING else 0.0) + sum(patterns.values())
    stock = stock.model_copy(update={"fishing_mortality": other})
    if not other.any() and any(fleet.production.form == "share" for fleet, _ in found):
        raise InputError("'share' production takes a part of the catch of the column 'F'. Add it.")
    # At its initial F no quota binds, so a quota fleet's catch is not yet set in weight.
    fishing = ResolvedFishery(
        (stock,), tuple(fleet.model_copy(update={"catches": (catch,)}) for fleet, catch in found)
    ).fishing(stock, ("cobb-douglas",))
    stock = _started(stock, fishing)
    return stock, _with_shares(stock, found, fishing.f, fishing.landed)


def _resolve_catch(
    catch: Catch, fleet: AgeFleet, stock: AgeStock, columns: dict[str, Floats], shared: Floats
) -> Catch:
    values: dict[str, Any] = dict(columns)
    for name in ("fishing_mortality", "selectivity", "discard", "landings_share"):
        if (key := getattr(catch, name)) is not None:
            if name in values:
                raise InputError(f"'{name}' is given by both a key and the table. Remove one.")
            values[name] = spread(key, len(shared), name, "age")
    form, sources = fleet.production.form, ("fishing_mortality" in values) + bool(catch.f_share)
    if form == "share" and (sources or catch.quota_share is None):
        raise InputError("'share' production has no F of its own. Give only a 'quota_share'.")
    values.setdefault("fishing_mortality", shared * (catch.f_share or 0.0))
    if form != "share" and (sources != 1 or not values["fishing_mortality"].any()):
        raise InputError(
            f"it needs an F above zero, from exactly one of the column 'F_{fleet.name}', "
            "'fishing_mortality' and 'f_share'."
        )
    if catch.price is None and stock.price is None:
        raise InputError("there is no 'price'. Give one for the stock or for the catch.")
    for name, forms in _ONLY_FOR.items():
        if (name in values or getattr(catch, name) is not None) and form not in forms:
            raise InputError(f"'{name}' has no use under '{form}' production. Remove it.")
    if form == "share" and (values["selectivity"] != 1).any():
        raise InputError("'selectivity' has no use under 'share' production. Remove it.")
    if np.any(values.get("landings_share", 0.0) * (values["selectivity"] == 0)):
        raise InputError("an age has a 'landings_share' and no 'selectivity'. Set its share to 0.")
    values.setdefault("discard", np.zeros(len(shared)))
    return catch.model_copy(update=values)


_ONLY_FOR = {"scale": ("cobb-douglas",), "landings_share": IN_WEIGHT}


def _started(stock: AgeStock, fishing: Fishing) -> AgeStock:
    """The stock with its initial numbers and a recruitment curve."""
    if stock.numbers is None and (stock.start == "given" or stock.recruitment is None):
        raise InputError(
            "'numbers' is missing. Add it, or give 'recruitment' and start = \"equilibrium\"."
        )
    if stock.recruitment is None and stock.numbers[0] == 0:
        raise InputError("the first age is empty, so no recruits would follow. Give 'recruitment'.")
    curve = stock.recruitment or ConstantRecruits(recruits=stock.numbers[0])
    numbers = stock.numbers
    if stock.start == "equilibrium":
        steady = cohort(stock, fishing)
        if not (numbers := steady.alive * curve.steady(steady.ssb)).any():
            raise InputError(
                "the recruitment curve cannot sustain the initial F, so there is no equilibrium "
                "to start from. Check the curve's units, or give the numbers."
            )
    if not (numbers * stock.weights(stock.natural_mortality + fishing.f)).any():
        raise InputError("there is no biomass. Give numbers and weights above zero.")
    return stock.model_copy(update={"numbers": numbers, "recruitment": curve})


def _with_shares(
    stock: AgeStock, found: list[tuple[AgeFleet, Catch]], f: Floats, landed: Floats
) -> list[tuple[AgeFleet, Catch]]:
    """Give fleets their shares of the initial landings, if none has a share of the quota."""
    own = [(fleet, catch) for fleet, catch in found if fleet.production.form != "share"]
    lacking = [fleet.name for fleet, catch in own if catch.quota_share is None]
    if lacking and any(c.quota_share is not None or c.country_share != 1 for _, c in own):
        raise InputError(f"'{lacking[0]}' has no 'quota_share'. Give one to every fleet or none.")
    m = stock.natural_mortality
    catch_per_f = ratio(caught_share(f * stock.span, m * stock.span), f)
    worth = stock.numbers * stock.weights(m + f) * catch_per_f

    def share(catch: Catch) -> Catch:
        if catch.quota_share is not None:
            return catch
        part = catch.fishing_mortality * catch.selectivity * (1 - catch.discard) @ worth
        return catch.model_copy(update={"quota_share": float(ratio(part, landed @ worth))})

    return [(fleet, share(catch)) for fleet, catch in found]
