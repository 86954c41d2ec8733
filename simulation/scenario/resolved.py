"""Stocks and fleets as arrays, and the checks that their values go together."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from fishecon.core.errors import InputError
from fishecon.simulation.age_methods.steady_state import Fishing
from fishecon.simulation.scenario.age_stock import AgeStock
from fishecon.simulation.scenario.fleet import AgeFleet, Catch

ROUNDING = 1e-9
IN_WEIGHT = ("quota", "cobb-douglas")


@dataclass(frozen=True, eq=False)
class ResolvedFishery:
    """Stocks and fleets whose values by age and vessel are arrays.

    A stock's `fishing_mortality` is what no fleet accounts for, and each `Catch` holds its own.
    """

    stocks: tuple[AgeStock, ...]
    fleets: tuple[AgeFleet, ...]

    def stock(self, name: str) -> AgeStock:
        """The stock of that name."""
        return next(stock for stock in self.stocks if stock.name == name)

    def fleet(self, name: str) -> AgeFleet:
        """The fleet of that name."""
        return next(fleet for fleet in self.fleets if fleet.name == name)

    def catching(self, stock: AgeStock) -> list[tuple[AgeFleet, Catch]]:
        """The fleets that fish a stock, each with how it does."""
        return [(f, catch) for f in self.fleets for catch in f.catches if catch.name == stock.name]

    def fishing(self, stock: AgeStock, in_weight: Sequence[str] = IN_WEIGHT) -> Fishing:
        """A stock's fishing at the initial effort, if those productions set catches `in_weight`."""
        f = landed = stock.fishing_mortality
        late = late_landed = np.zeros(len(f))
        for fleet, catch in self.catching(stock):
            own = catch.fishing_mortality * catch.selectivity
            kept = own * (1 - catch.discard)
            f, landed = f + own, landed + kept
            if stock.removal == "year-end" and fleet.production.form in in_weight:
                late, late_landed = late + own, late_landed + kept
        return Fishing(f, landed, late, late_landed)


@contextmanager
def within(place: str) -> Iterator[None]:
    """Say where a mistake is."""
    try:
        yield
    except InputError as error:
        raise InputError(f"in {place}, {error}") from None


def check_terms(setup: ResolvedFishery) -> None:
    """Refuse values that are each in range but do not go together. Events are checked so too."""
    for stock in setup.stocks:
        if stock.plus_group and stock.natural_mortality[-1] == 0:
            raise InputError(f"the plus group of '{stock.name}' never dies. Give it some M.")
        for sharing in (False, True):
            shares = {
                fleet.name: (catch.quota_share or 0.0) * catch.country_share
                for fleet, catch in setup.catching(stock)
                if (fleet.production.form == "share") == sharing
            }
            require_shares(shares, f"the quota shares of '{stock.name}'")
    for fleet in setup.fleets:
        if np.any(fleet.scrap_price > 0) and fleet.gross_tonnage is None:
            raise InputError(f"the fleet '{fleet.name}' has a scrap_price. Give its gross_tonnage.")
        for catch in fleet.catches:
            place, split = f"'{fleet.name}' on '{catch.name}'", catch.landings_share
            if fleet.production.form in ("share", "cobb-douglas") and catch.discard.any():
                raise InputError(
                    f"'{fleet.production.form}' production has no discards. Remove those of "
                    f"{place}."
                )
            if split is not None and abs(split.sum() - 1) > 0.01:
                raise InputError(
                    f"the landings_share of {place} sums to {split.sum():.4g}. Make it sum to 1."
                )
            if split is not None and (split * (catch.discard == 1)).any():
                raise InputError(
                    f"{place} has a landings_share at an age that is wholly discarded. Set it to 0."
                )


def require_shares(shares: dict[str, float], what: str) -> None:
    """Refuse shares that sum to more than the whole."""
    if (whole := sum(shares.values())) > 1 + ROUNDING:
        parts = ", ".join(f"'{name}' {share:g}" for name, share in shares.items())
        raise InputError(f"{what} sum to {whole:.10g} ({parts}). Make them sum to 1 or less.")
