"""The choices that options offer. They are here so that help can list them without NumPy."""

from typing import Literal

Decimal = Literal["point", "comma"]

Model = Literal["schaefer", "fox", "pella-tomlinson"]
FitModel = Literal[Model, "delay-difference"]
Dynamics = Literal["continuous", "discrete"]
Form = Literal["cushing", "logistic", "logistic-mvp", "extended-logistic", "ricker", "gompertz"]

SearchMethod = Literal["least-squares", "genetic", "bayes"]
RegressionMethod = Literal["schnute", "walters-hilborn"]
Method = Literal[SearchMethod, RegressionMethod]
Timing = Literal["start", "mean", "end"]
Free = Literal["free"]

ShockSd = float | Literal["derived"]
RiskMeasure = Literal["worst-year", "any-year"]
Truth = Literal["draws", "estimate"]


BellmanMethod = Literal["modified-policy-iteration", "policy-iteration", "value-iteration"]
Choice = Literal["grid", "continuous"]
