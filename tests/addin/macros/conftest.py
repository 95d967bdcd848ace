import pytest

from tests.rigs.excel import Excel
from tests.triangles import labelled


@pytest.fixture
def excel(xlam):
    """Simulated Excel, with Taylor-Ashe at B3:L13 under a title, and one cell of it selected."""
    excel = Excel(xlam)
    excel.book.sheets[0].name = "Paid"
    excel.paste([["Cumulative paid"], [], *labelled()], "B1")
    excel.select("E6")
    return excel
