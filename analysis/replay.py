"""Read the shocks out of a series of biomass and catch, and replay its catches under others."""

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.core.user_functions import Function


def implied_shocks(
    growth: Function, biomass: Floats, catch: Floats, timing: str = "after-growth"
) -> Floats:
    """The log growth that each year but the last needs to reach the next year's biomass.

    It is NaN where a biomass is unknown, or growth cannot explain the step.
    """
    before, after, taken = biomass[:-1], biomass[1:], catch[:-1]
    if timing == "before-growth":
        before = before - taken
    else:
        after = after + taken
    known = before > 0
    grown = np.full(len(before), np.nan)
    grown[known] = growth(before[known])
    return np.log(after / np.where(grown > 0, grown, np.nan))


def replay(
    growth: Function, start: float, catch: Floats, shocks: Floats, timing: str = "after-growth"
) -> Floats:
    """The stock that the catches leave, from `start`, for each row of `shocks`.

    There is one more stock than shocks. A stock that cannot supply its catch is zero from then on.
    """
    stock = np.full((len(shocks), shocks.shape[1] + 1), start)
    early = timing == "before-growth"
    for t, shock in enumerate(shocks.T):
        parents = stock[:, t] - early * catch[t]
        grown = np.zeros(len(shocks))
        grown[parents > 0] = growth(parents[parents > 0])
        stock[:, t + 1] = np.maximum(np.exp(shock) * grown - (not early) * catch[t], 0.0)
    return stock


def tracking_error(replayed: Floats, biomass: Floats) -> Floats:
    """The root mean square of each row's relative errors, after the start that they share."""
    return np.sqrt(np.nanmean((replayed[..., 1:] / biomass[1:] - 1) ** 2, axis=-1))
