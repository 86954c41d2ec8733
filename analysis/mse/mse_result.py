"""The result of a management strategy evaluation."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishecon.analysis.mse.performance import losses, overview_of, percent, standard_error
from fishecon.analysis.mse.scored_rules import ScoredRules
from fishecon.core.errors import require_choice
from fishecon.core.text import counted, listing, number, roughly

_REASONS = {
    "at_bound": "ended on a bound",
    "not_converged": "did not settle",
    "no_fit": "found no stock",
}


@dataclass(frozen=True, kw_only=True)
class Refits:
    """One rule's yearly refits, over all runs. A rule that uses no estimate has none.

    Attributes
    ----------
    at_bound, not_converged, no_fit
        The failures by cause.
    status_ratio
        The median of the estimated B/Bmsy over the true one, after the last year.
    """

    tried: int
    failed: int
    at_bound: int
    not_converged: int
    no_fit: int
    status_ratio: float


@dataclass(frozen=True, kw_only=True)
class BellmanCheck:
    """The optimal policy with perfect information, simulated and solved.

    Attributes
    ----------
    value
        The Bellman value, averaged over the runs.
    simulated, after_horizon, error
        The mean NPV with the value of the stock that is left; that last part; and the Monte Carlo
        standard error of the difference from `value`.
    whole_years
        Whether the operating model moves as the policy assumes. If not, the two differ a little.
    """

    value: float
    simulated: float
    after_horizon: float
    error: float
    whole_years: bool


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class StrategyEvaluation(ScoredRules):
    """Harvest rules side by side, on the same operating model and the same random numbers.

    Attributes
    ----------
    scores, refits
        By rule.
    by_run
        A row for each rule and run.
    bellman
        None unless the optimal policy was followed exactly, with perfect information.
    runs
        How many finished.
    """

    refits: dict[str, Refits]
    by_run: pd.DataFrame
    bellman: BellmanCheck | None
    runs: int
    perfect_information: bool

    @property
    def best(self) -> str | None:
        """The rule with the largest mean NPV of those within the risk, if any is."""
        return next(iter(self._safe), None)

    @property
    def _safe(self) -> list[str]:
        safe = [name for name, score in self.scores.items() if score.risk <= self.risk]
        return sorted(safe, key=lambda name: -self.scores[name].npv)

    def difference(self, first: str, second: str) -> tuple[float, float]:
        """One rule's mean NPV less another's, and the standard error of that difference."""
        for name in (first, second):
            require_choice("rule", name, self.scores)
        rule, values = self.by_run["rule"], self.by_run["npv"]
        gaps = values[rule == first].to_numpy() - values[rule == second].to_numpy()
        return float(gaps.mean()), standard_error(gaps)

    @property
    def title(self) -> str:
        return f"{self.fit.series.name}: management strategy evaluation"

    def findings(self) -> list[str]:
        stocks = f"a draw of the {self.origin}" if self.origin else "the point estimate"
        seen = self.errors.describe()
        if self.perfect_information:
            seen = "Each rule sees the operating model, and any shock that comes before the catch."
        return [
            *self._stock_findings(),
            self._verdict(),
            *self._nash(),
            *self._refitting(),
            *losses(self.scores),
            *self._checked(),
            f"{self.yardstick.definitions()} There are {counted(self.runs, 'run')}, each "
            f"with {stocks} as its operating model, and the same random numbers for every rule. "
            f"{seen}",
            self.shock_method,
            *self.approximations,
        ]

    def _verdict(self) -> str:
        allowed, safe = percent(self.risk), self._safe
        if not safe:
            name, score = min(self.scores.items(), key=lambda s: (s[1].risk, -s[1].final_status))
            return (
                f"None of these rules keeps the risk within {allowed}. The least risky is {name}, "
                f"at {score.describe_risk()}."
            )
        score, among = (
            self.scores[safe[0]],
            f"Of the rules within a risk of {allowed}, {safe[0]} earns most",
        )
        if len(safe) == 1:
            among = f"Only {safe[0]} keeps the risk within {allowed}"
        text = (
            f"{among}: a mean {self.worth} (NPV) of {number(score.npv)}, at a risk of "
            f"{score.describe_risk()}."
        )
        if score.risk_upper > self.risk:
            text += " More --runs are needed to be sure that it is within the limit."
        if len(safe) > 1:
            gap, error = self.difference(*safe[:2])
            lead = "leads" if gap > 2 * error else "cannot be told from"
            text += f" It {lead} {safe[1]} (by {roughly(gap)}, standard error {number(error, 2)})."
        return text

    def _nash(self) -> list[str]:
        if (alone := self.scores.get("nash")) is None or len(self.scores) == 1:
            return []
        text = (
            f"Left to its Nash effort, the fleet earns {number(alone.npv)} at a risk of "
            f"{alone.describe_risk()}"
        )
        if self.best not in (None, "nash"):
            gap, _ = self.difference(str(self.best), "nash")
            text += f": {roughly(abs(gap))} {'less' if gap >= 0 else 'more'} than under {self.best}"
        return [f"{text}."]

    def _refitting(self) -> list[str]:
        total = {
            name: sum(getattr(refits, name) for refits in self.refits.values())
            for name in ("tried", "failed", *_REASONS)
        }
        if not total["tried"]:
            return []
        text = f"None of the {total['tried']:,} yearly refits failed."
        if total["failed"]:
            causes = [f"{total[name]:,} {words}" for name, words in _REASONS.items() if total[name]]
            text = (
                f"Of {total['tried']:,} yearly refits, {total['failed']:,} failed "
                f"({percent(total['failed'] / total['tried'])}): {listing(causes)}. The management "
                "procedure then kept the last good estimates, and followed the index."
            )
        ratios = {n: r.status_ratio for n, r in self.refits.items() if np.isfinite(r.status_ratio)}
        if wrong := [
            f"{number(r, 3)} times the operating model's under {n}"
            for n, r in ratios.items()
            if not 0.9 < r < 1.1
        ]:
            text += f" By the end the estimated B/Bmsy is typically {listing(wrong)}."
        return [text]

    def _checked(self) -> list[str]:
        if (check := self.bellman) is None:
            return []
        text = (
            f"The Bellman value is {number(check.value)}. Simulated, the optimal policy gives "
            f"{number(check.simulated)} (standard error {number(check.error, 2)}), of which "
            f"{number(check.after_horizon)} is the value of the stock after the last year."
        )
        if not check.whole_years:
            text += " They need not agree exactly, since the policy approximates this model."
        if share := self.floored.get("optimal"):
            text += (
                f" They need not agree, since {percent(share)} of the runs rested on the "
                "floor of growth, and the policy is solved on the fitted curve without it."
            )
        return [text]

    def overview(self) -> pd.DataFrame:
        failed = [refits.failed for refits in self.refits.values()]
        return overview_of(self.scores).assign(**{"failed refits": failed})

    def _rows(self) -> list[dict[str, Any]]:
        rows = []
        for name, score in self.scores.items():
            gap, error = self.difference(self.best, name) if self.best else (np.nan, np.nan)
            refits = {f"refits_{key}": value for key, value in asdict(self.refits[name]).items()}
            refits["status_ratio"] = refits.pop("refits_status_ratio")
            behind = {"npv_behind_best": gap, "npv_behind_best_error": error}
            rows.append({"rule": name, **asdict(score), **behind, **refits})
        return rows

    def tables(self) -> dict[str, pd.DataFrame]:
        return {
            "rules": pd.DataFrame(self._rows()),
            "yearly": self.yearly.copy(),
            "runs": self.by_run.copy(),
        }

    def _fields(self) -> dict[str, Any]:
        return {
            "best": self.best,
            "runs": self.runs,
            "rules": self._rows(),
            "failed_refits": sum(refits.failed for refits in self.refits.values()),
            "bellman": self.bellman,
            "yearly": self.yearly.to_dict("records"),
            "by_run": self.by_run.to_dict("list"),
            **self._assumptions(),
        }
