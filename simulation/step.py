"""What one step of a simulation did. Arrays have a row for each run, and are read-only."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fishecon.core.arrays import Flags, Floats, freeze_arrays
from fishecon.core.errors import InputError
from fishecon.models.economics.accounts import Accounts
from fishecon.simulation._arithmetic import total


@dataclass(frozen=True, kw_only=True, eq=False)
class StockStep:
    """A stock during one step.

    Attributes
    ----------
    numbers, survivors, fishing_mortality
        By run and age: the fish at the start and the end, and F per year.
    catch_at_age
        By fleet, then run and age, with discards. Fishing by no fleet is under ``other``.
    biomass, ssb, mean_f, catch, landings, recruits, quota
        By run. The quota is the year's, and infinite if there is none.
    price
        By run: the mean that the fleets got, or NaN if they landed none.
    f_multiple
        By run: mean F over what the initial fishing would cause at the present selectivity.
    f_multiples
        The like for each fleet with an F of its own, and for ``other``.
    """

    numbers: Floats
    survivors: Floats
    fishing_mortality: Floats
    catch_at_age: dict[str, Floats]
    biomass: Floats
    ssb: Floats
    mean_f: Floats
    f_multiple: Floats
    f_multiples: dict[str, Floats]
    catch: Floats
    landings: Floats
    recruits: Floats
    quota: Floats
    price: Floats

    def __post_init__(self) -> None:
        freeze_arrays(self)


@dataclass(frozen=True, kw_only=True, eq=False)
class FleetStep:
    """A fleet during one step. Arrays are by run and row of its table, and are for one vessel.

    Attributes
    ----------
    count
        The vessels in each row: 1 or 0 for a single one.
    days
        The days fished in this step.
    planned_days, day_limit
        Annual rates: what the vessel meant to fish before any limit, and the limit.
    power
        Catchability, where the fleet's initial mean is 1.
    catch, landings
        By stock.
    quota_binds, days_bind
        By run: what stopped the fleet, if anything did.
    """

    count: Floats
    days: Floats
    planned_days: Floats
    day_limit: Floats
    power: Floats
    capital: Floats
    debt: Floats
    catch: dict[str, Floats]
    landings: dict[str, Floats]
    accounts: Accounts
    quota_binds: Flags
    days_bind: Flags

    def __post_init__(self) -> None:
        freeze_arrays(self)
        freeze_arrays(self.accounts)

    def total(self, per_vessel: Any) -> Floats:
        """The fleet's sum of a value for each vessel, by run."""
        return total(self.count * per_vessel)[:, 0]


@dataclass(frozen=True, kw_only=True, eq=False)
class Step:
    """Everything that happened in one step, which is what a rule gets to see.

    Attributes
    ----------
    year, step
        The year, and the step within it from 1.
    random
        A generator for a rule's own errors. Each rule has its own, which starts alike in every
        scenario.
    memory
        A place for a rule to keep things between steps. Each scenario's starts empty.
    """

    year: int
    step: int
    stocks: dict[str, StockStep]
    fleets: dict[str, FleetStep]
    random: np.random.Generator
    memory: dict[Any, Any]


def from_rule(
    value: Any, shape: tuple[int, int], what: str, *, by_run: bool, finite: bool = True
) -> Floats:
    """Check what a user's rule returned. A flat list is by run, or else by age or vessel."""
    try:
        array = np.array(value, dtype=float)
        array = np.broadcast_to(array[:, None] if by_run and array.ndim == 1 else array, shape)
    except (TypeError, ValueError):
        wanted = f"({shape[0]},)" if by_run and shape[1] == 1 else str(shape)
        raise InputError(
            f"{what} cannot be {value!r:.60}. Return a number, or an array shaped {wanted}."
        ) from None
    if (wrong := ~(array >= 0) | (np.isinf(array) & finite)).any():
        raise InputError(f"{what} is {array[wrong][0]}. Return numbers of zero or more.")
    return array
