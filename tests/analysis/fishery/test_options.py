import inspect
from dataclasses import fields

import pytest

from fishecon.analysis import analyze, choose_rule, evaluate_strategies, run_batch
from fishecon.analysis.fishery.fishery_options import FisheryKeywords, FisheryOptions
from fishecon.core import InputError


def test_the_three_verbs_take_and_describe_the_same_options():
    arguments = inspect.signature(analyze).parameters
    defaults = {field.name: field.default for field in fields(FisheryOptions)}
    assert set(arguments) - set(FisheryKeywords.__annotations__) == {
        "series", "years", "draws", "peels", "workers",
    }  # fmt: skip
    for name, kind in FisheryKeywords.__annotations__.items():
        assert (arguments[name].annotation, arguments[name].default) == (kind, defaults[name])
        assert all(name in verb.__doc__ for verb in (analyze, choose_rule, evaluate_strategies))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"price": 3, "cost": 1, "catchability": -1}, "catchability cannot be -1"),
        ({"form": "rickr"}, "Did you mean 'ricker'"),
        ({"form": "ricker", "priors": {"r": "lognormal(1,1)"}}, "--prior for effort"),
        ({"model": "foks"}, "'model' cannot be 'foks'"),
        ({"method": "bayes", "priors": {"r": "lognormal"}}, "lognormal"),
        ({"method": "least-squares", "effective_samples": 200}, "needs the bayes method"),
        ({"initial_depletion": 50}, "initial_depletion cannot be 50"),
        ({"seed": -1}, "seed cannot be -1"),
    ],
)
def test_bad_options_are_refused_before_any_data_are_read(options, message):
    for verb in (analyze, choose_rule, evaluate_strategies):
        with pytest.raises(InputError, match=message):
            verb("absent.csv", **options)
    with pytest.raises(InputError, match=message):
        run_batch("absent", analyze=True, **options)


def test_only_a_decision_gets_a_state_space_fit_unasked():
    def fitted(**options):
        found = FisheryOptions(draws=200, **options).of_production
        return found["method"], found.get("state_space", False), found.get("bootstrap")

    assert (
        fitted() == fitted(for_risks=True, method="least-squares") == ("least-squares", False, 500)
    )
    assert fitted(for_risks=True) == fitted(state_space=True) == ("bayes", True, None)
    assert fitted(for_risks=True, method="bayes") == ("bayes", False, None)
