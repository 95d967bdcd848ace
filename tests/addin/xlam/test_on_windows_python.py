"""Under Wine: the real installer, DLL and COM server. Excel itself is absent."""

import pytest
from pytest import approx

from tests.rigs.wine import Wine
from tests.triangles import RESERVE, labelled, padded, write_csv

pytestmark = pytest.mark.slow

# pywin32 can send no error but "omitted", so #REF! goes as the integer that Python would receive.
OMITTED, REF = {"error": -2147352572}, -2146826265


@pytest.fixture(scope="module")
def wine(tmp_path_factory):
    wine = Wine(tmp_path_factory.mktemp("wine"))
    yield wine
    wine.stop()


def apc(wine, *arguments):
    return wine.python("-m", "apc_addin.cli", *arguments)


@pytest.fixture
def installed(wine):
    status, output = apc(wine, "addin", "install")
    assert status == 0, output
    [path] = wine.prefix.glob("drive_c/users/*/AppData/Roaming/Microsoft/Excel/XLSTART/apc.xlam")
    return path


def test_doctor_passes_after_install_and_fails_after_uninstall(wine, installed):
    status, output = apc(wine, "addin", "doctor")
    assert status == 0 and "ok    Python starts" in output, output
    assert apc(wine, "addin", "uninstall")[0] == 0
    assert not installed.exists()
    status, output = apc(wine, "addin", "doctor")
    assert status == 1 and "apc addin install" in output


def test_the_command_that_our_vba_builds_starts_a_server_that_reserves(wine, installed):
    rows = padded(labelled())
    broken = [list(row) for row in rows]
    broken[3][4] = REF
    calls = [
        ("APC_RESERVES", [rows, OMITTED, OMITTED]),
        ("APC_RESERVES", [rows, "APC", "method=bootstrap; simulations=500"]),
        ("APC_RESERVES", [broken, OMITTED, OMITTED]),
    ]
    results = wine.as_excel(installed, calls)["results"]
    assert results[0][-1][:5] == [
        "Total",
        *map(approx, (34358090, RESERVE, 53038945.6, 2952921.05)),
    ]
    assert results[1][-1][2] == approx(18_194_375.567)
    assert results[2][0] == "#VALUE!" and results[2][1].startswith("E4 holds #REF!")


def test_a_standby_serves_the_first_formula_and_ends_with_excel(wine, installed):
    answer = wine.as_excel(installed, [("APC_RESERVES", [padded(labelled())])], pause=8)
    assert answer["standby"] and answer["results"][0][-1][2] == approx(RESERVE)
    wine.as_excel(installed, [], pause=3)  # would time out if an unused standby lived on


def test_the_report_is_written_with_the_oldest_dependencies(wine, tmp_path):
    source = write_csv(tmp_path / "paid.csv", labelled())
    status, output = apc(wine, "reserve", source, "-o", tmp_path / "report.xlsx")
    assert status == 0 and "18,680,856" in output, output
    assert (tmp_path / "report.xlsx").stat().st_size > 20_000
