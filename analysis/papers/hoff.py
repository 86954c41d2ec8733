"""Hoff and Frost (2006): Danish gillnetters under a recovery rule for North Sea cod.

The report gives its results only as graphs, so the rows are what its text says about them.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from fishecon.analysis.papers.marks import Row, beside, holds, means, one, tuned_inputs
from fishecon.simulation import Fishery, simulate

_LATE = slice(23, None)  # The last eight years, about one cycle.
_UNPUBLISHED = "Recruitment, costs and investment rates are not published."


def _cod() -> Iterator[Row]:
    fishery = Fishery.from_toml("ahf-cod")
    outcome = simulate(fishery)
    ssb, catch, f = (means(outcome, q, "cod") for q in ("ssb", "catch", "fishing_mortality"))
    vessels, days = (means(outcome, q, "gillnet") for q in ("vessels", "days"))
    row = partial(Row, "Section 5", tuned=tuned_inputs(outcome))

    if (rule := fishery.stocks[0].rule) is not None:
        targets = rule.target(np.array([70e3, 110e3, 150e3]))
        figures = beside(["Blim", "midway", "Bpa"], "0.100 0.375 0.650", targets)
        yield Row("Eq. 36", "Target F", figures, "This checks the rule, and is no projection.")
    figures = holds("within five years", ssb[:6].max() > 150e3)
    reason = f"Ours does in {fishery.first_year + np.argmax(ssb > 150e3)}."
    yield row("SSB passes Bpa quickly", figures, reason, main=True)
    figures = holds("F peaks last", max(ssb.argmax(), catch.argmax()) < f.argmax())
    yield row("The peaks of SSB, catch and F", figures)
    yield row("The fleet peaks after SSB", one("years", "2", int(vessels.argmax() - ssb.argmax())))
    yield row(
        "SSB settles at Bpa, in tonnes from 2026",
        beside(["lowest", "highest"], "150,000 150,000", [ssb[_LATE].min(), ssb[_LATE].max()]),
        f"The printed rule keeps cycling. {_UNPUBLISHED}",
        main=True,
    )
    yield row(
        "Mean F stays within Fpa",
        one("peak", "at most 0.65", f.max()),
        "Eq. 37 compares a harvest rate with an F, so the rule overshoots.",
    )
    figures = one("mean from 2026", "300", vessels[_LATE].mean())
    yield row("The fleet settles, in vessels", figures, f"Ours still cycles. {_UNPUBLISHED}")
    yield row(
        "The fleet's variation in %",
        one("peak over start", "over 150", 100 * (vessels.max() / vessels[0] - 1)),
        f"{_UNPUBLISHED} Nor is the base of this figure: our peak is "
        f"{vessels.max() / vessels.min() - 1:.0%} above our trough.",
    )
    figures = beside(["fewest", "most"], "100 200", [days[1:].min(), days[1:].max()])
    yield row("Days for each vessel after 2003", figures, _UNPUBLISHED)


SECTIONS = (_cod,)
