import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import apc_engine as apc
from apc_addin.samples import TAYLOR_ASHE

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """Reference data that may not be redistributed, kept beside the checkout."""
    folder = Path(__file__).parents[2] / "shared"
    if not (folder / "reference").is_dir():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("../shared is not there")
    return folder


@pytest.fixture(scope="session")
def taylor_ashe():
    return apc.read_triangle(TAYLOR_ASHE, cumulative=False)


@pytest.fixture(scope="session")
def xlam(tmp_path_factory):
    from apc_addin.xlam.build import build_addin

    path = tmp_path_factory.mktemp("addin") / "apc.xlam"
    path.write_bytes(build_addin())
    return path


@pytest.fixture
def run(monkeypatch, capsys):
    """Run `apc`, and return its exit status, standard output and standard error."""
    from apc_addin.cli import main

    def run(*arguments):
        monkeypatch.setattr("sys.argv", ["apc", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code, *capsys.readouterr()

    return run
