"""The checks that an assessment group would ask of a fit, after SPiCT's guidelines."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishecon.core.arrays import Floats
from fishecon.core.errors import FisheconWarning, InputError, announce, require_whole
from fishecon.core.results import Result
from fishecon.core.text import listing, number
from fishecon.estimation.diagnostics.retrospective import QUANTITIES, Peel, mase, mohns_rho, peel
from fishecon.estimation.production.bayes.sampler import LARGEST_R_HAT, r_hat_text
from fishecon.estimation.production.least_squares.uncertainty import Interval
from fishecon.estimation.production.production_fit import LABELS, ProductionFit
from fishecon.models.stocks.reference_points import digits_apart

# Hurtado-Ferro et al. (2015), for long-lived species.
_RHO_RANGE = (-0.15, 0.20)
_PEAK_RANGE, _WIDEST_SPAN = (0.1, 0.9), 10
_STATUS = ("b_over_bmsy", "f_over_fmsy")
FEWEST_RESIDUALS = 8
TESTS = ("runs", "autocorrelation", "normality")


@dataclass(frozen=True, kw_only=True)
class Check:
    """One line of the checklist. `passed` is None if it could not be tested."""

    name: str
    passed: bool | None
    detail: str


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Diagnostics(Result):
    """The checklist, and the tests behind it.

    Attributes
    ----------
    residual_tests
        A row for each series, with p-values.
    peels, mohns_rho, mase
        The retrospective refits, their bias by quantity, and their predictive skill by series.
    """

    fit: ProductionFit
    checklist: tuple[Check, ...]
    residual_tests: pd.DataFrame
    peels: tuple[Peel, ...]
    mohns_rho: dict[str, float]
    mase: dict[str, float]

    @property
    def passed(self) -> bool:
        """Whether every check was made and passed."""
        return all(check.passed for check in self.checklist)

    @property
    def title(self) -> str:
        return f"{self.fit.series.name}: diagnostics"

    @property
    def sources(self) -> tuple[str, ...]:
        return self.fit.sources

    def findings(self) -> list[str]:
        failed = [c.name for c in self.checklist if c.passed is False]
        untested = [c.name for c in self.checklist if c.passed is None]
        count = sum(bool(c.passed) for c in self.checklist)
        text = f"The fit passes {count} of {count + len(failed)} checks."
        text += f" It fails: {listing(failed)}." * bool(failed)
        return [text + f" Not tested: {listing(untested)}." * bool(untested)]

    def overview(self) -> pd.DataFrame:
        words = {True: "pass", False: "FAIL", None: "not tested"}
        rows = [(check.name, words[check.passed], check.detail) for check in self.checklist]
        return pd.DataFrame(rows, columns=["check", "result", "evidence"])

    def tables(self) -> dict[str, pd.DataFrame]:
        return {
            "checklist": self.overview(),
            "residual_tests": self.residual_tests.assign(mase=list(self.mase.values())),
            "retrospective": pd.DataFrame(
                [self._row(p) for p in self.peels],
                columns=["last_year", "msy", *QUANTITIES, "failure", "dropped"],
            ),
        }

    @staticmethod
    def _row(p: Peel) -> dict[str, Any]:
        figures = dict.fromkeys(("msy", *QUANTITIES), np.nan)
        if p.fit is not None:
            figures |= {name: p.fit.point.histories[name][0, -1] for name in QUANTITIES}
            figures["msy"] = p.fit.reference_points.msy
        notes = {"failure": p.failure or "", "dropped": ", ".join(p.dropped)}
        return {"last_year": p.last_year, **figures, **notes}

    def _fields(self) -> dict[str, Any]:
        return {
            "settings": self.fit.recorded_settings() | {"peels": len(self.peels)},
            "passed": self.passed,
            "checklist": self.checklist,
            "residual_tests": self.residual_tests.to_dict("records"),
            "mohns_rho": self.mohns_rho,
            "mase": self.mase,
            "peels": [
                self._row(p) | {"failure": p.failure, "dropped": p.dropped, "forecast": p.forecast}
                for p in self.peels
            ],
        }


def diagnose(fit: ProductionFit, *, peels: int = 5) -> Diagnostics:
    """Test the residuals, refit `peels` times with fewer years, and fill in the checklist.

    Examples
    --------
    >>> from fishecon.estimation import fit_production
    >>> diagnose(fit_production("synthetic")).passed
    True
    """
    if not hasattr(fit, "setup"):
        raise InputError("Diagnostics need a least-squares, genetic or bayes fit. Change --method.")
    refits = [peel(fit, years) for years in range(1, require_whole("peels", peels, 0, 50) + 1)]
    tests, rho = residual_tests(fit), mohns_rho(fit, refits)
    checklist = tuple(
        Check(name=n, passed=p, detail=d) for n, p, d in _checks(fit, tests, refits, rho)
    )

    notes = []
    if failed := [f"{c.name} ({c.detail})" for c in checklist if c.passed is False]:
        message = (
            f"The fit fails these checks: {'; '.join(failed)}. Resolve them before giving advice."
        )
        notes.append(FisheconWarning("failed_checks", message))
    if broken := [f"{p.last_year} ({p.failure})" for p in refits if p.failure]:
        message = f"Mohn's rho and MASE leave out the peels ending in {listing(broken)}."
        notes.append(FisheconWarning("failed_peels", message))
    diagnostics = Diagnostics(
        fit=fit,
        checklist=checklist,
        residual_tests=tests,
        peels=tuple(refits),
        mohns_rho=rho,
        mase=mase(fit, refits),
        warnings=tuple(notes),
    )
    announce(diagnostics.warnings)
    return diagnostics


def _checks(
    fit: ProductionFit, tests: pd.DataFrame, peels: list[Peel], rho: dict[str, float]
) -> Iterator[tuple[str, bool | None, str]]:
    codes = {warning.code for warning in fit.warnings}
    bounded = "at_bound" in codes
    settled = "it settled" if fit.converged else "it did not settle"
    yield "converged", fit.converged and not bounded, settled + ", on a bound" * bounded

    vague = [LABELS.get(n, n) for n, ends in fit.intervals.items() if not np.isfinite(ends).all()]
    which = "any estimate" if len(vague) == len(fit.intervals) else listing(vague, 4)
    yield "finite variances", not vague, f"none for {which}" if vague else "every estimate has one"

    yield "clean residuals", *_residuals(tests)
    yield "consistent retrospectives", *_retrospectives(peels, rho)

    yield "realistic production curve", *_peak(fit.reference_points.b_msy / fit.parameters.K)
    yield "narrow status intervals", *_spans([fit.intervals[name] for name in _STATUS])

    if fit.posterior is not None:
        r_hat = max(marginal.r_hat for marginal in fit.posterior.marginals.values())
        detail = f"R-hat is at most {r_hat_text(r_hat)}"
        yield "no dependence on starts", r_hat <= LARGEST_R_HAT, detail
    else:
        rival = "multiple_optima" in codes
        detail = f"{fit.starts_agreeing} of {fit.starts} starts agree"
        alone = (fit.starts_agreeing or 0) >= 2 and not rival
        yield "no dependence on starts", alone, detail + "; others find a fit about as good" * rival


def rho_text(rho: float) -> str:
    """A Mohn's rho, with the digits that show which side of its limits it is on."""
    return f"{rho:+.{digits_apart(rho, *_RHO_RANGE)}f}" if np.isfinite(rho) else "n/a"


def _peak(peak: float) -> tuple[bool, str]:
    low, high = _PEAK_RANGE
    shown = f"{peak:.{digits_apart(peak, low, high)}f}"
    return low <= peak <= high, f"Bmsy/K is {shown}; {low} to {high} passes"


def _spans(intervals: list[Interval]) -> tuple[bool, str]:
    spans = [high / low if low else 1.0 for low, high in intervals]
    if not np.isfinite(spans).all():
        return False, "there are none"
    b, f = (number(span, digits_apart(span, _WIDEST_SPAN, style="g")) for span in spans)
    detail = f"B/Bmsy spans a factor of {b} and F/Fmsy {f}; up to {_WIDEST_SPAN} passes"
    return max(spans) <= _WIDEST_SPAN, detail


def _residuals(tests: pd.DataFrame) -> tuple[bool | None, str]:
    p_values = tests.melt("series", list(TESTS), "test", "p").dropna()
    if p_values.empty:
        return None, f"no series has {FEWEST_RESIDUALS} residuals that vary"
    worst = p_values.sort_values("p").iloc[0]
    # Bonferroni's correction keeps the chance of failing a right model near 5% overall.
    threshold = 0.05 / len(p_values)
    digits = digits_apart(worst["p"], threshold, style="g")
    detail = (
        f"lowest p is {number(worst['p'], digits)}, for {worst['test']} in {worst['series']}; "
        f"above {number(threshold, digits)} passes"
    )
    return bool(worst["p"] > threshold), detail


def _retrospectives(peels: list[Peel], rho: dict[str, float]) -> tuple[bool | None, str]:
    if all(p.fit is None for p in peels):
        return None, "no peel could be fitted" if peels else "no peels were asked for"
    failed = sum(p.failure is not None for p in peels)
    if failed == len(peels):
        return False, "every peel failed"
    within = all(_RHO_RANGE[0] <= rho[n] <= _RHO_RANGE[1] for n in _STATUS if not np.isnan(rho[n]))
    b, f = (rho_text(rho[name]) for name in _STATUS)
    detail = f"Mohn's rho is {b} for B/Bmsy and {f} for F/Fmsy"
    return within and not failed, detail + f"; {failed} of {len(peels)} peels failed" * bool(failed)


def residual_tests(fit: ProductionFit) -> pd.DataFrame:
    """A row for each series: its root mean square log residual and three p-values.

    The runs test looks for too few changes of sign, the Ljung-Box test for autocorrelation up to
    three observations apart, and Shapiro-Wilk for non-normality. A short series gets NaN.
    """
    rows = []
    for observed, residuals in zip(fit.setup.observed, fit.residuals, strict=True):
        known = ~np.isnan(residuals)
        scaled = (residuals * np.sqrt(observed.year_weights))[known]
        testable = len(scaled) >= FEWEST_RESIDUALS and np.ptp(scaled) > 1e-8
        p_values = _p_values(scaled, fit.options.state_space) if testable else [np.nan] * 3
        rmse = float(np.sqrt(np.mean(residuals[known] ** 2)))
        rows.append((observed.name, len(scaled), rmse, *p_values))
    return pd.DataFrame(rows, columns=["series", "observations", "rmse", *TESTS])


def _p_values(residuals: Floats, smoothed: bool) -> list[float]:
    from scipy.stats import shapiro
    from statsmodels.sandbox.stats.runs import runstest_1samp
    from statsmodels.stats.diagnostic import acorr_ljungbox

    z, two_sided = runstest_1samp(residuals, cutoff="mean", correction=False)
    runs = two_sided / 2 if z < 0 else 1 - two_sided / 2
    autocorrelation = float(
        acorr_ljungbox(residuals, lags=[min(3, len(residuals) // 4)])["lb_pvalue"].iloc[0]
    )
    # Residuals around smoothed states are negatively autocorrelated even when the model is right.
    if smoothed and np.corrcoef(residuals[1:], residuals[:-1])[0, 1] < 0:
        autocorrelation = np.nan
    return [float(runs), autocorrelation, float(shapiro(residuals).pvalue)]
