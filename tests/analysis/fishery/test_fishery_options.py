import inspect

import pytest

from fishecon.analysis import analyze, choose_rule, evaluate_strategies, run_batch
from fishecon.analysis.fishery.fishery_options import FisheryOptions
from fishecon.core import InputError
from fishecon.core.options.declared import options_of
from fishecon.core.options.settings import MethodSettings, ModelSettings
from fishecon.estimation import fit_production
from fishecon.estimation.production.fit_options import FitOptions


def test_an_option_is_declared_once_for_python_the_command_line_and_batches(cli):
    declared = options_of(ModelSettings, MethodSettings)
    assert set(FitOptions.model_fields) == set(declared)
    for verb in (fit_production, analyze, choose_rule, evaluate_strategies):
        assert declared.keys() <= inspect.signature(verb).parameters.keys()
        assert all(option.help and option.help in verb.__doc__ for option in declared.values())
    for command in ("fit", "analyze", "decide", "mse", "batch"):
        shown = cli(command, "--help").out
        assert all(f"{option.flag} " in shown for option in declared.values())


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
    def fitted(for_risks=False, **options):
        found = FisheryOptions(options, draws=200, for_risks=for_risks).of_production()
        return (
            found.get("method", "least-squares"),
            found.get("state_space", False),
            found.get("bootstrap"),
        )

    assert (
        fitted() == fitted(for_risks=True, method="least-squares") == ("least-squares", False, 500)
    )
    assert fitted(for_risks=True) == fitted(state_space=True) == ("bayes", True, None)
    assert fitted(for_risks=True, method="bayes") == ("bayes", False, None)
