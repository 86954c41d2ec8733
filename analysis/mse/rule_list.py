"""The rules that a closed loop compares: read from text, objects or functions, and named."""

from collections.abc import Sequence
from typing import Any

from fishecon.analysis.fishery.fitted_fishery import FittedFishery
from fishecon.analysis.mse.procedures import Strategy
from fishecon.core.errors import InputError
from fishecon.core.text import listing
from fishecon.models.rules.msy_rules import (
    ConstantCatch,
    ConstantF,
    HockeyStick,
    MsyRule,
    parse_rule,
)
from fishecon.optimal_control import TunableRule as StockRule
from fishecon.optimal_control.benchmarking.evaluation import as_rule
from fishecon.optimal_control.profits import distinct

_MOST_RULES = 20


def read_rules(rules: object, *, priced: bool) -> list[Strategy]:
    """The strategies that were asked for; none if `rules` is None."""
    if rules is None:
        return []
    listed = rules if isinstance(rules, Sequence) and not isinstance(rules, str) else [rules]
    if not 1 <= len(listed) <= _MOST_RULES:
        raise InputError(f"There are {len(listed)} rules. Give from 1 to {_MOST_RULES}.")
    found = [_read_rule(rule) for rule in listed]
    if "nash" in found and not priced:
        raise InputError("The rule nash needs --price, and --cost or --fleet. Give them.")
    return found


def _read_rule(rule: Any) -> Strategy:
    if isinstance(rule, str):
        if (word := rule.strip().lower()) in ("optimal", "nash"):
            return "optimal" if word == "optimal" else "nash"
        try:
            return parse_rule(rule)
        except InputError as error:
            raise InputError(f"{error} Here optimal and nash are rules too.") from None
    if isinstance(rule, MsyRule):
        return rule
    if (own := as_rule(rule)).open:
        raise InputError(f"The {own.label} rule has no {listing(own.open)}. Give it, or tune it.")
    return own


def named(strategies: list[Strategy], basis: FittedFishery) -> dict[str, Strategy]:
    """Each strategy once, under a name of its own, and the fleet's Nash effort if there is one.

    If none was asked for, they are Fmsy, the hockey stick, the optimal policy and the last catch.
    """
    last = ConstantCatch(catch=float(basis.fit.series.catch[-1]))
    strategies = strategies or [ConstantF(f_msy=1.0), HockeyStick(), "optimal", last]
    kept: list[Strategy] = []
    for strategy in (*strategies, *(["nash"] if basis.equilibria else [])):
        if strategy not in kept:
            kept.append(strategy)  # type: ignore[arg-type]

    def name(strategy: Strategy) -> str:
        if isinstance(strategy, StockRule):
            return strategy.label + " rule" * (strategy.label in ("optimal", "nash"))
        return strategy if isinstance(strategy, str) else strategy.text

    return dict(zip(distinct([name(strategy) for strategy in kept]), kept, strict=True))
