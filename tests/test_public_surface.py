"""A program written against any release keeps working."""

import json

import pytest
from public_surface import RECORDS, flags, keys, printed_json, python_surface

RELEASES = {path.stem: json.loads(path.read_text()) for path in RECORDS.glob("*.json")}
REMEDY = "A release's public surface may only grow. Keep the old name beside the new."


def broken_calls(before, now):
    """The arguments that a call could pass, or leave out, before and cannot now."""

    def name(argument):
        return argument.strip("*").partition("=")[0]

    found = {name(argument): argument for argument in now}
    for place, argument in enumerate(before):
        new = found.get(name(argument))
        if new is None:
            yield from [argument] * (not (argument.startswith("*") and "**" in now))
        elif not argument.startswith("*") and (new.startswith("*") or now.index(new) != place):
            yield argument
        elif "=" in argument and not argument.endswith("=...") and name(argument) != "version":
            yield from [argument] * (new.partition("=")[2] != argument.partition("=")[2])
    optional = {name(a) for a in before if "=" in a}
    needed = {name(a) for a in now if "=" not in a and a != "**"}
    yield from sorted(needed - ({name(a) for a in before} - optional))


def lost_keys(before, now, place=""):
    """The keys that are gone. What is now null or an empty list has none to show."""
    for key in before if before and now else ():
        if key in now:
            yield from lost_keys(before[key], now[key], f"{place}{key}.")
        else:
            yield place + key


@pytest.mark.parametrize("release", RELEASES)
def test_every_released_name_takes_its_released_arguments(release):
    before, now = RELEASES[release]["python"], python_surface()
    assert sorted(before.keys() - now.keys()) == [], REMEDY
    # Results are made by the verbs, but their fields are arguments of `dataclasses.replace`.
    broken = {name: list(broken_calls(a, now[name] or [])) for name, a in before.items() if a}
    assert {name: found for name, found in broken.items() if found} == {}, REMEDY


@pytest.mark.parametrize("release", RELEASES)
def test_every_released_command_takes_its_released_flags(release):
    now = flags()
    for command, before in RELEASES[release]["flags"].items():
        assert sorted(set(before) - set(now[command])) == [], (command, REMEDY)


@pytest.mark.parametrize(
    ("command", "before"),
    [pair for release in RELEASES.values() for pair in release["json"].items()],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_every_released_json_key_is_still_printed(command, before):
    assert list(lost_keys(before, keys(printed_json(command)))) == [], REMEDY


def test_the_guard_tells_additions_from_breaks():
    before = ["series", "*seed=0"]
    assert not list(broken_calls(before, ["series", "rules=None", "*seed=0", "*more=1"]))
    assert not list(broken_calls(before, ["series", "**"]))
    for now in (["data", "*seed=0"], ["series", "*seed=1"], ["series"], [*before, "*must"]):
        assert list(broken_calls(before, now))
    assert list(lost_keys({"a": {"b": 0}, "c": {"d": 0}}, {"a": {"x": 0}, "c": 0})) == ["a.b"]
