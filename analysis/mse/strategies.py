"""The strategies that a closed loop compares, and their names."""

from collections.abc import Sequence
from typing import Literal

from fishecon.core.errors import InputError
from fishecon.core.text import distinct
from fishecon.models.rules.harvest_rule import HarvestRule
from fishecon.models.rules.rule_list import RuleSource, label_apart, ready_rules

# A harvest rule; the optimal policy of the stock as it is estimated; or the fleet's own effort.
Strategy = HarvestRule | Literal["optimal", "nash"]

_MOST_RULES = 20


def read_strategies(rules: Sequence[RuleSource] | RuleSource, *, priced: bool) -> list[Strategy]:
    """The strategies that were asked for."""
    listed = rules if isinstance(rules, Sequence) and not isinstance(rules, str) else [rules]
    if not 1 <= len(listed) <= _MOST_RULES:
        raise InputError(f"There are {len(listed)} rules. Give from 1 to {_MOST_RULES}.")
    found = [_read(rule) for rule in listed]
    if "nash" in found and not priced:
        raise InputError("The rule nash needs --price, and --cost or --fleet. Give them.")
    return found


def _read(rule: RuleSource) -> Strategy:
    if isinstance(rule, str) and (word := rule.strip().lower()) in ("optimal", "nash"):
        return "optimal" if word == "optimal" else "nash"
    try:
        return ready_rules([rule])[0]
    except InputError as error:
        more = " Here optimal and nash are rules too." * isinstance(rule, str)
        raise InputError(f"{error}{more}") from None


def named(strategies: Sequence[Strategy]) -> dict[str, Strategy]:
    """Each strategy once, under a name of its own."""
    kept = [each for at, each in enumerate(strategies) if each not in strategies[:at]]
    names = [s if isinstance(s, str) else label_apart(s, ("optimal", "nash")) for s in kept]
    return dict(zip(distinct(names), kept, strict=True))
