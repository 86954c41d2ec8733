import io
import json
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass

import pytest
from clusters import loopback_cluster
from hypothesis import HealthCheck, settings

from fishecon.cli import main

settings.register_profile(
    "seeded",
    deadline=None,
    derandomize=True,
    database=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """Start the long installation test first, so that the others run beside it."""
    items.sort(key=lambda item: "fresh_copy" not in item.name)


@pytest.fixture
def scheduler():
    """The address of a real Dask scheduler with two workers, which talk over TCP on loopback.

    The workers are threads of this process, which spares each the loading of the kernels.
    """
    with loopback_cluster(workers=2) as cluster:
        yield cluster.scheduler_address


@dataclass
class Run:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=lambda name: pytest.fail(f"JSON has {name}"))


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Run the command line in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        out, err = io.StringIO(), io.StringIO()
        with redirect_stdout(out), redirect_stderr(err):
            status = main([str(argument) for argument in arguments])
        return Run(status, out.getvalue(), err.getvalue())

    return run
