import io
import json
import os
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass

import pytest
from clusters import loopback_cluster
from hypothesis import HealthCheck, settings
from saved_results import assert_loads_whole

from fishecon.cli import main
from fishecon.core.store.codec import class_name
from fishecon.reports import output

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


@pytest.fixture(autouse=True)
def every_written_result_loads_whole(monkeypatch, tmp_path_factory):
    """Whatever result a test or the manual writes must come back from its file as it was.

    It must also record its settings and show itself in a notebook. Drawing is slow, so the page
    itself is compared once for each class, across all test processes.
    """
    base = tmp_path_factory.getbasetemp()
    drawn = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "drawn"
    write = output._write

    def checked(result, folder, saved, *inputs):
        written = write(result, folder, saved, *inputs)
        assert result.recorded_settings()
        assert "<table>" in result._repr_html_()
        marker = drawn / class_name(type(result))
        if not inputs and assert_loads_whole(result, folder, page=not marker.exists()):
            marker.mkdir(parents=True, exist_ok=True)
        return written

    monkeypatch.setattr(output, "_write", checked)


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
