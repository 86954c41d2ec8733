"""The result of choosing a harvest rule under uncertainty."""

from dataclasses import asdict, dataclass
from typing import Any, TypedDict, cast

import numpy as np
import pandas as pd

from fishecon.analysis.mse.performance import (
    PerformanceStatistics,
    losses,
    multiple,
    overview_of,
    percent,
)
from fishecon.analysis.mse.scored_rules import ScoredRules
from fishecon.core.text import counted, number, roughly
from fishecon.estimation import ConstantCatch, ConstantF, FittedStock, HockeyStick

CHOSEN, TRUSTING = "chosen", "best for the estimate"
OPTIMAL, CLOSED = "optimal policy", "no fishing"

_MUCH_MORE, _NEARLY_AS_MUCH = 0.1, 0.95
_DEEP_CUT = 0.5


@dataclass(frozen=True, kw_only=True)
class TrustCost:
    """What comes of the rule that would be chosen if the point estimate were the truth.

    Attributes
    ----------
    promised_npv, promised_risk
        On the point estimate.
    npv, risk
        Across the draws.
    npv_lost, npv_lost_error
        The chosen rule's expected NPV less this one's, with its standard error on shared random
        numbers. It is negative if this rule earns more, usually by breaking the limit on risk.
    """

    promised_npv: float
    promised_risk: float
    npv: float
    risk: float
    npv_lost: float
    npv_lost_error: float


class Alternative(TypedDict):
    """A safe rule that spares the fishery a deep cut, with its first TAC and main statistics."""

    rule: str
    quota: float
    npv: float
    risk: float
    catch_change: float


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RuleChoice(ScoredRules):
    """The rule that holds up across a fit's draws. No score is from the draws it was tuned on.

    Attributes
    ----------
    rules, scores
        By role: ``"chosen"``, ``"best for the estimate"``, the best of each other kind of rule, and
        ``"no fishing"``. A role is absent if no rule of it keeps to the limit. `scores` also has
        the ``"optimal policy"`` of `analyze`, which knows no limit, and any rules of your own.
    trust
        None if no rule keeps to the limit even for the point estimate.
    front
        The Pareto front: a row for each rule, with its statistics and TAC, the least risky first.
    grace_needed
        The years that a closed fishery needs to come within the risk.
    histories
        How many histories each score is from.
    quotas
        Each role's TAC for the year after the data.
    tuned_to, tuned_risk
        The risk that was allowed in tuning, and the chosen rule's risk on those draws.
    """

    rules: dict[str, ConstantCatch | ConstantF | HockeyStick]
    trust: TrustCost | None
    front: pd.DataFrame
    grace_needed: int | None
    histories: int
    quotas: dict[str, float]
    tuned_to: float | None = None
    tuned_risk: float | None = None

    @property
    def rule(self) -> ConstantCatch | ConstantF | HockeyStick | None:
        """The chosen rule, or None if no rule keeps to the limit."""
        return self.rules.get(CHOSEN)

    @property
    def meets_limit(self) -> bool:
        """Whether there is a rule, and it kept to the limit on draws that it was not tuned on."""
        return CHOSEN in self.scores and self.scores[CHOSEN].risk <= self.risk

    @property
    def year(self) -> int:
        """The year after the data."""
        return self.fit.next_year

    @property
    def tac(self) -> float:
        """The chosen rule's TAC for that year; NaN if there is no rule."""
        return self.quotas.get(CHOSEN, np.nan)

    quota = tac  # Its earlier name.

    @property
    def alternative(self) -> Alternative | None:
        """The largest first TAC that costs under 5% of the NPV, if the chosen one is a deep cut.

        NPV favours the quickest rebuilding, often by very little. A deep cut is to under half of
        both the last catch and this rule's TAC. The rule is within the risk on both halves of
        the draws or, if it was not tuned to that, even at the top of its interval.
        """
        if (chosen := self.scores.get(CHOSEN)) is None or chosen.npv <= 0:
            return None
        if not self.tac < _DEEP_CUT * self.fit.last_catch:
            return None
        safe = [
            row
            for row in self._rows()
            if row["risk_upper" if row["role"] in (TRUSTING, OPTIMAL) else "risk"] <= self.risk
        ]
        if "quota" in self.front:  # A stored result may have none.
            safe += self._surely_safe.to_dict("records")  # type: ignore[arg-type]
        near = [row for row in safe if row["npv"] >= _NEARLY_AS_MUCH * chosen.npv]
        best = max(near, key=lambda row: (row["quota"], row["npv"]), default=None)
        if best is None or not self.tac < _DEEP_CUT * best["quota"]:
            return None
        return cast(Alternative, {name: best[name] for name in Alternative.__annotations__})

    @property
    def _surely_safe(self) -> pd.DataFrame:
        """The rules of the front that are within the risk even at the top of their interval."""
        return self.front[self.front["risk_upper"] <= self.risk]

    @property
    def title(self) -> str:
        return f"{self.fit.series.name}: a harvest rule that holds up"

    @property
    def remedy(self) -> str:
        """What to do if no rule keeps to the limit."""
        needed = self.grace_needed
        if needed is not None and needed > self.yardstick.grace:
            return (
                f"A closed fishery comes within it after {counted(needed, 'year')}: to plan a "
                f"rebuilding, give --grace {needed} or more."
            )
        first = float(self.yearly.loc[self.yearly["rule"] == CLOSED, "risk"].iloc[0])
        if needed is None and first > max(self.risk, self.scores[CLOSED].risk_worst_year / 2):
            return (
                f"The stock may be below the limit already ({percent(first)} after a closed year), "
                f"and is not safely above it within {self.yardstick.years} years. To plan a "
                "rebuilding, give more --years, or a --grace with a higher --risk."
            )
        milder = "--risk-measure worst-year, " * (self.yardstick.measure == "any-year")
        return (
            "The shocks or the doubt about the stock are too large for this limit: check them, or "
            f"try {milder}a higher --risk or a lower --limit."
        )

    def findings(self) -> list[str]:
        optimal = self.scores[OPTIMAL]
        return [
            *self._stock_findings(),
            *self._answer(),
            *self._gentler(),
            *self._tuning(),
            *self.richer(),
            *self._steadier(),
            *self._trusting(),
            f"The optimal policy of the point estimate, which has no limit on risk, would earn "
            f"{number(optimal.npv)} at a risk of {percent(optimal.risk)}.",
            *(
                f"Your rule {name} earns {number(score.npv)} at a risk of {score.describe_risk()}."
                for name, score in self.scores.items()
                if name not in (*self.rules, OPTIMAL)
            ),
            *losses({f"'{role}'": score for role, score in self.scores.items()}),
            f"{self.yardstick.definitions()} The figures are from {self.histories:,} histories, on "
            f"draws of the {self.origin} that no rule was tuned on. {self.errors.describe()} The "
            "stock is not refitted: test a rule against yearly refits with `fishecon mse`.",
            self.shock_method,
            *self.approximations,
        ]

    def _answer(self) -> list[str]:
        allowed = percent(self.risk)
        if self.rule is None:
            closed = self.scores[CLOSED]
            evidence = f"Even with no fishing it is {closed.describe_risk()}."
            if closed.risk <= self.risk:
                evidence = (
                    "It is a near thing: no fishing was over the limit on the draws used for "
                    f"tuning, and is at {closed.describe_risk()} on the others."
                )
            return [f"No rule keeps the risk within {allowed}. {evidence} {self.remedy}"]
        score = self.scores[CHOSEN]
        if score.catch == 0:
            return [
                f"No rule that fishes both pays and keeps the risk within {allowed}, so the "
                f"fishery is best closed. The risk is then {score.describe_risk()}."
            ]
        verdict = "" if self.meets_limit else ", which is over the limit after all"
        if self.yardstick.measure == "worst-year" and score.risk_any_year > score.risk:
            verdict += f"; the chance that some year is below is {percent(score.risk_any_year)}"
        action = f"sets a TAC of {roughly(self.tac)} for" if self.tac else "closes the fishery in"
        return [
            f"The best rule within a risk of {allowed} is {self.rule.text}: "
            f"{_in_words(self.rule, self.fit)}. It {action} {self.year}.",
            f"Its expected {self.worth} (NPV) is {number(score.npv)}, and its risk "
            f"{score.describe_risk()}{verdict}. The catch averages {roughly(score.catch)}, and "
            f"changes by {score.catch_change:.0%} from year to year.",
        ]

    def _gentler(self) -> list[str]:
        """What it would cost to avoid a closure or a deep cut."""
        if (chosen := self.scores.get(CHOSEN)) is None or chosen.npv <= 0:
            return []
        if (other := self.alternative) is None:
            text = (
                f"None of the rules compared that fish in {self.year} is safely within the risk "
                f"and earns {_NEARLY_AS_MUCH:.0%} as much."
            )
            return [] if self.tac else [text]
        cut = "cut" if self.tac else "closure"
        return [
            f"The {cut} can be avoided at little cost: {other['rule']} sets a TAC of "
            f"{roughly(other['quota'])} for {self.year}, and earns {_share(other['npv'], chosen)} "
            f"at a risk of {percent(other['risk'])}, with a catch that changes by "
            f"{other['catch_change']:.0%}. NPV favours the quickest rebuilding, and does not count "
            f"what a {cut} costs crews and markets."
        ]

    def _tuning(self) -> list[str]:
        if self.tuned_to is None or self.tuned_risk is None:
            return []
        margin = "which leaves a margin for Monte Carlo error"
        if self.tuned_to >= self.risk:
            margin = "with no margin, since a closed fishery has as much"
        return [
            f"The rule was tuned to a risk of at most {percent(self.tuned_to)}, {margin}. On the "
            f"draws used for that its risk was {percent(self.tuned_risk)}."
        ]

    def richer(self) -> list[str]:
        """A finding if a rule on the front is safe by its upper bound, and earns much more."""
        earned = self.scores.get(CHOSEN, self.scores[CLOSED]).npv
        safe = self._surely_safe
        rich = safe[safe["npv"] > earned + _MUCH_MORE * abs(earned)].nlargest(1, "npv")
        return [
            f"A rule on the Pareto front, {row['rule']}, earns {number(row['npv'])} against "
            f"{number(earned)}, at a risk of {percent(row['risk'])} (at most "
            f"{percent(row['risk_upper'])}). It was not chosen because it did worse on the draws "
            "used for tuning: the two halves disagree."
            for row in rich.to_dict("records")
        ]

    def _steadier(self) -> list[str]:
        """The steadiest rule on the front that is safe and earns nearly as much."""
        if (chosen := self.scores.get(CHOSEN)) is None or chosen.npv <= 0:
            return []
        safe = self._surely_safe
        near = safe[safe["npv"].between(0.97 * chosen.npv, (1 + _MUCH_MORE) * chosen.npv)]
        near = near[near["catch_change"] < 0.75 * chosen.catch_change].sort_values("catch_change")
        named = self.alternative
        return [
            f"A steadier rule on the Pareto front, {row['rule']}, earns "
            f"{_share(row['npv'], chosen)} at a risk of {percent(row['risk'])}, with a catch that "
            f"changes by {row['catch_change']:.0%}."
            for row in near.head(1).to_dict("records")
            if named is None or row["rule"] != named["rule"]
        ]

    def _trusting(self) -> list[str]:
        if (trust := self.trust) is None:
            return []
        text = (
            f"Trusting the point estimate would choose {self.rules[TRUSTING].text}, and promise "
            f"{number(trust.promised_npv)} at a risk of {percent(trust.promised_risk)}. Across the "
            f"draws that rule earns {number(trust.npv)} at a risk of {percent(trust.risk)}"
        )
        if np.isnan(trust.npv_lost):
            return [f"{text}."]
        gap = f"{roughly(abs(trust.npv_lost))} {'less' if trust.npv_lost > 0 else 'more'} than"
        if abs(trust.npv_lost) <= max(2 * trust.npv_lost_error, 1e-3 * abs(trust.npv)):
            gap = "about as much as"
        safe = "within the limit" if trust.risk <= self.risk else "but over the limit"
        if trust.risk > self.risk and gap.endswith("less than"):
            safe = "and over the limit"
        return [f"{text}: {gap} the chosen rule, {safe}."]

    def overview(self) -> pd.DataFrame:
        table = overview_of(self.scores).rename(columns={"rule": "role"})
        return table.assign(**{f"TAC, {self.year}": list(self.quotas.values())})

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {
                "role": role,
                "rule": self.rules[role].text
                if role in self.rules
                else {OPTIMAL: "optimal"}.get(role, role),
                "quota": self.quotas[role],
                **asdict(score),
            }
            for role, score in self.scores.items()
        ]

    def tables(self) -> dict[str, pd.DataFrame]:
        yearly = self.yearly.rename(columns={"rule": "role"})
        return {"rules": pd.DataFrame(self._rows()), "front": self.front.copy(), "yearly": yearly}

    def _fields(self) -> dict[str, Any]:
        return {
            "rule": self.rule and self.rule.text,
            "parameters": self.rule and self.rule.model_dump(exclude_none=True),
            "meets_limit": self.meets_limit,
            "tuned_to": self.tuned_to,
            "tuned_risk": self.tuned_risk,
            "year": self.year,
            "tac": self.tac,
            "quota": self.tac,
            "score": self.scores.get(CHOSEN),
            "alternative": self.alternative,
            "point_estimate": self.trust,
            "grace_needed": self.grace_needed,
            "rules": self._rows(),
            "front": self.front.to_dict("records"),
            "yearly": self.tables()["yearly"].to_dict("records"),
            "histories": self.histories,
            **self._assumptions(),
        }


def _share(npv: float, chosen: PerformanceStatistics) -> str:
    """An NPV against the chosen rule's, without rounding a small loss to none."""
    share = npv / chosen.npv
    return f"{'over 99%' if 0.99 < share < 1 else f'{share:.0%}'} of the chosen rule's NPV"


def _in_words(rule: ConstantCatch | ConstantF | HockeyStick, fit: FittedStock) -> str:
    points = fit.reference_points
    if isinstance(rule, ConstantCatch):
        return "the same TAC every year"
    f_msy = rule.f_msy or 0.0
    rate = f"fish at {multiple(f_msy, 'Fmsy')} (F = {number(f_msy * points.f_msy, 3)})"
    if isinstance(rule, ConstantF):
        return f"{rate} on the estimated stock"
    trigger, closure = (
        f"{multiple(level, 'Bmsy')} ({roughly(level * points.b_msy)})"
        if level
        else "an empty stock"
        for level in (rule.trigger, rule.closure)
    )
    return (
        f"{rate} when the estimated stock is above {trigger}, and below that at a rate that falls "
        f"in a line to zero at {closure}"
    )
