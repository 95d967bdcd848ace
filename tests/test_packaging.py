"""Installed outside the checkout, as a user would."""

import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.mark.slow
@pytest.mark.parametrize("route", ["wheel", "git"])
def test_reserve_and_addin_build_work_from(route, tmp_path):
    def run(*command):
        result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert result.returncode == 0, result.stdout + result.stderr
        return result.stdout

    run(sys.executable, "-m", "venv", "env")
    scripts = tmp_path / "env" / ("Scripts" if sys.platform == "win32" else "bin")
    source = f"git+{ROOT.as_uri()}"
    if route == "wheel":
        run(scripts / "pip", "wheel", "--no-deps", ROOT)
        [source] = tmp_path.glob("*.whl")
    run(scripts / "pip", "install", source)
    run(scripts / "apc", "template")
    assert "18,680,856" in run(scripts / "apc", "reserve", "reserving.xlsx", "-o", "report.xlsx")
    run(scripts / "apc", "addin", "build")
    assert (tmp_path / "report.xlsx").is_file() and (tmp_path / "apc.xlam").is_file()
