"""Read harvest rules from objects, text or functions."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

from fishecon.core.errors import InputError
from fishecon.core.text import distinct, listing
from fishecon.core.user_functions import Function
from fishecon.models.rules.harvest_rule import HarvestRule
from fishecon.models.rules.msy_rules import parse_rule
from fishecon.models.rules.tunable_rules import CustomRule

RuleSource = HarvestRule | str | Function


def as_rule(rule: RuleSource) -> HarvestRule:
    """A rule; text such as ``"fmsy=0.8"``; or a function of ``(stock, available)``."""
    if isinstance(rule, HarvestRule):
        return rule
    if isinstance(rule, str):
        return parse_rule(rule)
    if isinstance(rule, type) or not callable(rule):
        raise InputError(
            f"{rule!r:.60} is not a harvest rule. Give one such as HockeyStick(), text such as "
            "'fmsy=1', or a function of (stock, available) that returns the catch."
        )
    return CustomRule(function=rule)


def ready_rules(sources: Sequence[RuleSource] | RuleSource) -> list[HarvestRule]:
    """One rule or several, each once. They must have all their parameters."""
    several = isinstance(sources, Iterable) and not isinstance(sources, str | HarvestRule)
    listed: Any = sources if several else [sources]
    rules = [as_rule(source) for source in listed]
    for rule in (rule for rule in rules if rule.open):
        raise InputError(f"The {rule.label} rule has no {listing(rule.open)}. Give it, or tune it.")
    return [rule for at, rule in enumerate(rules) if rule not in rules[:at]]


def label_apart(rule: HarvestRule, taken: Collection[str]) -> str:
    """A rule's label, kept apart from the names that a result uses for something else."""
    return rule.label + " rule" * (rule.label in taken)


def by_label(rules: Sequence[HarvestRule], taken: Collection[str] = ()) -> dict[str, HarvestRule]:
    """The rules, each under a name of its own."""
    return dict(zip(distinct([label_apart(rule, taken) for rule in rules]), rules, strict=True))
