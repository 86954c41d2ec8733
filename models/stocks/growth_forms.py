"""Gross growth: the stock f(X) that X grows into in a year without fishing.

These are the six forms of Da-Rocha and Gutiérrez (2005). Surplus production is ``f(X) - X``. Its
maximum is MSY, and the carrying capacity is the stock above that where it returns to zero.
"""

import math
from abc import abstractmethod
from typing import Annotated, Any, Literal, Self, get_args

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from fishecon.core.arrays import Floats
from fishecon.core.jit import uncompiled
from fishecon.core.scenario.schema import Positive, Real, ScenarioModel
from fishecon.models.stocks.reference_points import ReferencePoints
from fishecon.models.stocks.surplus_production import FOX, SCHAEFER, growth_rate, peak_depletion

_rate = uncompiled(growth_rate)


class GrowthForm(ScenarioModel):
    """Base of the growth forms. Call one with a stock to get the gross growth."""

    form: str

    @staticmethod
    @abstractmethod
    def equation(x: Any, *parameters: Any) -> Any:
        """f(x) for unchecked parameters, in the order of `parameter_names`."""

    @property
    @abstractmethod
    def capacity(self) -> float:
        """The stock that an unfished population settles at."""

    @property
    @abstractmethod
    def _b_msy(self) -> float: ...

    @property
    def self_limiting(self) -> bool:
        """Whether every stock above the carrying capacity declines."""
        return True

    @classmethod
    def parameter_names(cls) -> tuple[str, ...]:
        """The names of the parameters."""
        return tuple(name for name in cls.model_fields if name != "form")

    def __call__(self, stock: ArrayLike) -> Floats:
        values = [getattr(self, name) for name in self.parameter_names()]
        x = np.asarray(stock, dtype=float)
        return np.where(x > 0, self.equation(np.where(x > 0, x, 1.0), *values), 0.0)

    def surplus(self, stock: ArrayLike) -> Floats:
        """The catch that would keep each stock as it is."""
        return self(stock) - np.asarray(stock, dtype=float)

    @property
    def reference_points(self) -> ReferencePoints:
        """MSY, the stock that gives it, and their ratio."""
        b_msy = self._b_msy
        msy = float(self.surplus(b_msy))
        return ReferencePoints(msy=msy, b_msy=b_msy, f_msy=msy / b_msy)


class _CapacityIsK(GrowthForm):
    r: Positive
    K: Positive

    @property
    def capacity(self) -> float:
        return self.K


class Cushing(GrowthForm):
    """``f(X) = A X^alpha``."""

    form: Literal["cushing"] = "cushing"
    A: Positive
    alpha: Annotated[Real, Field(gt=0, lt=1)]

    @staticmethod
    def equation(x: Any, *parameters: Any) -> Any:
        scale, alpha = parameters
        return scale * x**alpha

    @model_validator(mode="after")
    def _finite_capacity(self) -> Self:
        if abs(math.log(self.A)) > 200 * (1 - self.alpha):
            raise ValueError("A and alpha give no finite carrying capacity. Lower alpha.")
        return self

    @property
    def capacity(self) -> float:
        return math.pow(self.A, 1 / (1 - self.alpha))

    @property
    def _b_msy(self) -> float:
        return math.pow(self.A * self.alpha, 1 / (1 - self.alpha))


class Logistic(_CapacityIsK):
    """``f(X) = X + r X (1 - X/K)``, the discrete Schaefer model."""

    form: Literal["logistic"] = "logistic"

    @staticmethod
    def equation(x: Any, *parameters: Any) -> Any:
        r, capacity = parameters
        return x * (1 + _rate(SCHAEFER, x / capacity, r))

    @property
    def _b_msy(self) -> float:
        return self.K / 2


class LogisticMVP(GrowthForm):
    """``f(X) = X + r X (X/K0 - 1)(1 - X/K)``, with the minimum viable population K0.

    K and K0 are interchangeable. With r below zero no stock is too small to grow; if K0 is then
    above zero, the stock grows without limit beyond the larger of the two.
    """

    form: Literal["logistic-mvp"] = "logistic-mvp"
    r: Real
    K: Positive
    K0: Real

    @staticmethod
    def equation(x: Any, *parameters: Any) -> Any:
        r, capacity, viable = parameters
        return x * (1 + (x / viable - 1) * _rate(SCHAEFER, x / capacity, r))

    @model_validator(mode="after")
    def _has_surplus(self) -> Self:
        if self.r == 0 or self.K0 in (0, self.K) or self.K0 < 0 < self.r:
            raise ValueError("these values give no sustainable yield. Use r > 0 and 0 < K0 < K.")
        return self

    @property
    def self_limiting(self) -> bool:
        return self.r * self.K0 > 0

    @property
    def capacity(self) -> float:
        return max(self.K, self.K0) if self.self_limiting else min(self.K, self.K0)

    @property
    def _b_msy(self) -> float:
        spread = math.sqrt(self.K**2 - self.K * self.K0 + self.K0**2)
        # The turning points multiply to K K0 / 3, which avoids cancellation when |K0| is huge.
        outer = (self.K + self.K0 + math.copysign(spread, self.K + self.K0)) / 3
        turning = outer, self.K * self.K0 / (3 * outer)
        return max(turning) if self.self_limiting else min(turning)


class ExtendedLogistic(_CapacityIsK):
    """``f(X) = X + r X^alpha (1 - X/K)``."""

    form: Literal["extended-logistic"] = "extended-logistic"
    alpha: Positive

    @staticmethod
    def equation(x: Any, *parameters: Any) -> Any:
        r, capacity, alpha = parameters
        return x + x**alpha * _rate(SCHAEFER, x / capacity, r)

    @property
    def _b_msy(self) -> float:
        return self.K * self.alpha / (1 + self.alpha)


class Ricker(_CapacityIsK):
    """``f(X) = X exp(r (1 - X/K))``."""

    form: Literal["ricker"] = "ricker"

    @staticmethod
    def equation(x: Any, *parameters: Any) -> Any:
        r, capacity = parameters
        return x * np.exp(_rate(SCHAEFER, x / capacity, r))

    @property
    def _b_msy(self) -> float:
        from scipy.special import lambertw

        return self.K * (1 - float(lambertw(math.exp(1 - self.r)).real)) / self.r


class Gompertz(_CapacityIsK):
    """``f(X) = X (1 + r ln(K/X))``, the discrete Fox model."""

    form: Literal["gompertz"] = "gompertz"

    @staticmethod
    def equation(x: Any, *parameters: Any) -> Any:
        r, capacity = parameters
        return x * (1 + _rate(FOX, x / capacity, r))

    @property
    def _b_msy(self) -> float:
        return self.K / math.e


class PellaTomlinson(_CapacityIsK):
    """``f(X) = X + r X (1 - (X/K)^(shape-1)) / (shape-1)``. It is not one of the six."""

    form: Literal["pella-tomlinson"] = "pella-tomlinson"
    shape: Annotated[Positive, Field(ge=0.01, le=100)]

    @staticmethod
    def equation(x: Any, *parameters: Any) -> Any:
        r, capacity, shape = parameters
        return x * (1 + _rate(shape, x / capacity, r))

    @property
    def _b_msy(self) -> float:
        return self.K * peak_depletion(self.shape)


_Fitted = Cushing | Logistic | LogisticMVP | ExtendedLogistic | Ricker | Gompertz
Growth = Annotated[_Fitted | PellaTomlinson, Field(discriminator="form")]

# The forms that are fitted to biomass and catch, by name.
GROWTH_FORMS: dict[str, type[Growth]] = {
    form.model_fields["form"].default: form for form in get_args(_Fitted)
}
