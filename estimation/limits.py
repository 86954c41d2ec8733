"""The values that each parameter can take, and the limits that a user's options put on them."""

from fishecon.core.errors import InputError
from fishecon.estimation.options import SETTINGS, FitOptions

ERRORS = ("observation_sd", "process_sd")
POSSIBLE = {
    "r": (1e-5, 20.0),
    "initial_depletion": (1e-4, 10.0),
    "shape": (0.02, 50.0),
    "creep": (-0.5, 0.5),
    **dict.fromkeys(ERRORS, (1e-4, 10.0)),
}


def log_offset(name: str) -> float:
    """What is added to a parameter before its logarithm is taken, since creep may be negative."""
    return 1.0 if name == "creep" else 0.0


def given_limits(options: FitOptions) -> dict[str, tuple[float, float]]:
    """What the user fixed or bounded, by whichever option."""
    limits = {name: (value, value) for name, value in options.fixed.items()}
    for name, (low, high) in options.bounds.items():
        if name in limits or low >= high:
            raise InputError(f"The bounds on '{name}' cannot be used. Fix it, or give low, high.")
        limits[name] = (low, high)
    changed = options.changed
    for name in SETTINGS:
        value = getattr(options, name)
        if value in ("free", None):
            continue
        if name in limits and name in changed:
            raise InputError(f"'{name}' is given a value and is also fixed or bounded. Give one.")
        if name in changed or not (name in limits or name in options.priors):
            limits[name] = (value, value)
    for name, (low, high) in limits.items():
        least, most = POSSIBLE.get(name, (1e-40, 1e40))
        if low < least or high > most:
            wanted = f"from {least:g} to {most:g}" if name in POSSIBLE else "above zero"
            raise InputError(
                f"{name} cannot be {low if low < least else high:g}. Give a value {wanted}."
            )
    if options.biology is not None and limits.get("r", (0, 0))[1] > options.biology.largest_r:
        raise InputError(
            f"With this biology r cannot exceed {options.biology.largest_r:.4f}, where recruitment "
            "no longer depends on spawners. Lower it."
        )
    if "msy" in limits:
        if options.biology is not None:
            raise InputError(
                "MSY cannot be fixed or bounded in the delay-difference model. Use r and K."
            )
        if options.method == "bayes" and "msy" in options.fixed:
            raise InputError("MSY cannot be fixed under bayes. Give it narrow bounds.")
        if options.method != "bayes" and "r" in limits:
            raise InputError("r and MSY cannot both be fixed or bounded. Use K with either.")
    return limits
