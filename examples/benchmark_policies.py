"""Measure simple harvest rules against the optimal policy for southern hake."""

from fishecon.optimal_control import (
    CustomRule,
    HarvestProblem,
    TunableCatch,
    TunableHarvestRate,
    compare,
)


def share_of_excess(stock, available, share):
    """A rule of one's own: take a share of whatever is available above 50,000 t."""
    return share * (available - 50_000)


rules = [
    TunableHarvestRate(f=0.15, name="F of 0.15"),
    TunableCatch(),  # A parameter that is left out is tuned.
    CustomRule(function=share_of_excess, tune={"share": (0, 1)}),
]
result = compare(HarvestProblem.from_toml("hake-southern"), rules, stock=27_000)

for name, rule in result.rules.items():
    print(f"{name} loses {rule.loss:.1%} of the optimum, at a risk of {rule.outlook.risk:.0%}.")
