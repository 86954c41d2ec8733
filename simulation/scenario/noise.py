"""Random errors on parameters (Lleonart et al. 2003), drawn before the run.

Each error has its own stream, fixed by the seed and its key. So scenarios share their draws, a
run's draws do not depend on how many runs follow it, and adding an error leaves the others alone.
"""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from fishecon.core.arrays import Floats
from fishecon.core.errors import InputError
from fishecon.core.scenario.schema import NonNegative, ScenarioModel, Switch
from fishecon.simulation.scenario.parameters import Parameter, look_up
from fishecon.simulation.scenario.values import Name


class Noise(ScenarioModel):
    """A random error on the parameter with a dotted key.

    Parameters
    ----------
    form
        ``uniform`` adds up to `half_width` either way, and ``normal`` adds a deviate of `sd`.
        ``lognormal`` multiplies by a factor with mean 1, whose logarithm has that `sd`.
    every
        How often it is drawn. An error in initial numbers, count, capital or debt is drawn once.
    independent
        Draw it for each age or vessel, and not once for them all.
    """

    parameter: Name
    form: Literal["uniform", "normal", "lognormal"]
    sd: Annotated[NonNegative, Field(le=1e100)] | None = None
    half_width: Annotated[NonNegative, Field(le=1e100)] | None = None
    every: Literal["step", "year", "run"] = "year"
    independent: Switch = False

    @model_validator(mode="after")
    def _sized(self) -> Self:
        wanted, other = ("half_width", "sd") if self.form == "uniform" else ("sd", "half_width")
        if getattr(self, wanted) is None or getattr(self, other) is not None:
            raise ValueError(f"a {self.form} error is sized by '{wanted}'. Give that alone.")
        if self.form == "lognormal" and (self.sd or 0) > 5:
            raise ValueError("a lognormal 'sd' is that of the logarithm. Give 5 or less.")
        return self


@dataclass(frozen=True, eq=False)
class Stream:
    """An error bound to its parameter. One draw lasts `lasts` steps."""

    noise: Noise
    parameter: Parameter
    times: int
    lasts: int

    @property
    def initial(self) -> bool:
        """Whether it disturbs only the state that the run starts from."""
        return self.parameter.state is not None and self.parameter.state[-1] != "days"

    @property
    def shape(self) -> tuple[int, int]:
        """The draws of one run, by time and by age or vessel."""
        width = len(self.parameter.labels) if self.noise.independent else 1
        return 1 if self.initial else self.times, width

    def disturb(self, value: Any, draws: Floats, step: int) -> tuple[Floats, bool]:
        """The value in each run, and whether any had to be brought back into range."""
        drawn, allowed = draws[:, step // self.lasts], self.parameter.allowed
        new = value * drawn if self.noise.form == "lognormal" else value + drawn
        kept = np.clip(new, allowed.low, allowed.high)
        return kept, bool((kept != new).any())


def streams(
    errors: Sequence[Noise], known: dict[str, Parameter], steps: int, per_year: int
) -> tuple[Stream, ...]:
    """Bind each error to its parameter."""
    found = []
    for noise in errors:
        parameter = look_up(noise.parameter, known, by_factor=noise.form == "lognormal")
        if noise.independent and parameter.axis is None:
            raise InputError(
                f"'{noise.parameter}' does not vary by age or vessel. Remove 'independent'."
            )
        lasts = {"step": 1, "year": per_year, "run": steps}[noise.every]
        found.append(stream := Stream(noise, parameter, steps // lasts, lasts))
        if stream.initial and "every" in noise.model_fields_set and noise.every != "run":
            raise InputError(
                f"'{noise.parameter}' is an initial value, so it is drawn once. Remove 'every'."
            )
    return tuple(found)


def generator(seed: int, key: str, repeat: int = 0) -> np.random.Generator:
    """The random numbers that belong to a key. Errors count their `repeat` from 1."""
    return np.random.default_rng([seed, zlib.crc32(ascii(key).encode()), repeat])


def draw(bound: Sequence[Stream], runs: int, seed: int) -> list[Floats]:
    """Each error's factors or addends, shaped (runs, times, ages or vessels)."""
    drawn = []
    for position, stream in enumerate(bound):
        key, noise, shape = stream.parameter.key, stream.noise, (runs, *stream.shape)
        repeat = sum(earlier.parameter.key == key for earlier in bound[:position])
        random = generator(seed, key, repeat + 1)
        size = noise.sd or noise.half_width or 0.0
        if noise.form == "uniform":
            drawn.append(random.uniform(-size, size, shape))
        elif noise.form == "normal":
            drawn.append(random.normal(0.0, size, shape))
        else:
            drawn.append(random.lognormal(-(size**2) / 2, size, shape))
    return drawn
