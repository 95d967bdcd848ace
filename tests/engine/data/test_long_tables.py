import datetime as dt

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import apc_engine as apc
from apc_addin.samples import TAYLOR_ASHE
from tests.triangles import CUMULATIVE, RESERVE, array, labelled, textbook_reserves, total


def long(header, row_of, rows=CUMULATIVE):
    cells = [row_of(2015 + k, i, x) for k, row in enumerate(rows) for i, x in enumerate(row)]
    order = np.random.default_rng(0).permutation(len(cells))
    return [header, *(cells[n] for n in order)]


TABLES = {
    "lags": long(["AY", "Lag", "Paid"], lambda y, i, x: [y, i + 1, x]),
    "months": long(["value", "dev_months", "origin"], lambda y, i, x: [x, 12 * i + 12, y]),
    "calendar years": long(
        ["AccidentYear", "DevelopmentYear", "CumPaid"], lambda y, i, x: [y, y + i, x]
    ),
    "increments": long(["origin", "development", "amount"], lambda y, i, x: [y, i, x], TAYLOR_ASHE),
    "unknown words": long(["a", "b", "c"], lambda y, i, x: [y, i, x]),
    "no header": long([], lambda y, i, x: [y, i, x])[1:],
    "year starts": long(
        ["origin", "valuation", "paid"], lambda y, i, x: [dt.date(y, 1, 1), dt.date(y + i, 1, 1), x]
    ),
    "next year starts": long(
        ["origin", "valuation", "paid"], lambda y, i, x: [y, dt.date(y + i + 1, 1, 1), x]
    ),
    "fiscal years": long(
        ["Origin", "As at", "Paid"], lambda y, i, x: [f"01/07/{y}", f"30/06/{y + i + 1}", x]
    ),
    "constant columns and premium": long(
        ["Line", "Accident year", "Calendar year", "Lag", "Premium", "Paid"],
        lambda y, i, x: ["Motor", y, y + i, i + 1, 9e6, x],
    ),
    "a title and a total": [
        ["Motor"],
        [],
        *long(["AY", "Lag", "Paid"], lambda y, i, x: [y, i, x]),
        ["Total", None, 1],
    ],
}


@pytest.mark.parametrize("name", TABLES)
def test_every_long_table_gives_the_same_reserve(name):
    assert total(TABLES[name]) == approx(RESERVE)


def test_a_filtered_frame_is_read_without_its_index():
    header, *rows = TABLES["lags"]
    assert total(pd.DataFrame(rows, columns=header, index=range(300, 355))) == approx(RESERVE)


def test_a_period_with_no_rows_does_not_shift_the_diagonal():
    header = ["Origin", "Calendar year", "Incremental paid"]
    rows = long(header, lambda y, i, x: [y, y + i, x], TAYLOR_ASHE)
    triangle = apc.read_triangle([row for row in rows if 2019 not in row[:2]])
    expected = array()
    expected[4, :6] = 0
    expected[np.add.outer(np.arange(10), np.arange(10)) == 4] = 0
    assert total(triangle) == approx(textbook_reserves(expected).sum())
    assert "no row for 10 past cells" in triangle.notes[0]


def test_two_value_columns_and_segments_are_listed():
    header = ["Line", "AY", "Lag", "Paid", "Incurred"]
    rows = long(header, lambda y, i, x: ["Motor", y, i, x, 2 * x])
    rows += long(header, lambda y, i, x: ["Fire", y, i, 3 * x, 4 * x])[1:]
    with pytest.raises(apc.ApcError, match=r"4 triangles.*'Paid, Motor'.*'Incurred, Fire'"):
        apc.read_triangle(rows)
    assert total(rows, select="fire, paid") == approx(3 * RESERVE)


def test_a_cumulative_cell_listed_twice_is_refused():
    with pytest.raises(apc.ApcError, match="C2 and C57 are for the same origin and period"):
        apc.read_triangle([*TABLES["lags"], TABLES["lags"][1]])


def test_a_row_with_an_unreadable_origin_is_refused_and_not_dropped():
    with pytest.raises(apc.ApcError, match="A57 holds 'unknown'"):
        apc.read_triangle([*TABLES["lags"], ["unknown", 1, 500]])


def test_a_last_valuation_part_way_through_the_year_is_refused():
    def row(year, age, amount):
        return [
            year,
            dt.date(2024, 6, 30) if year + age == 2024 else dt.date(year + age, 12, 31),
            amount,
        ]

    rows = long(["Origin", "Valuation date", "Paid"], row)
    with pytest.raises(apc.ApcError, match=r"'2024-06-30'.*only part of a period"):
        apc.read_triangle(rows)
    assert total(rows, valuation=2023) == approx(total(labelled(), valuation=2023))


def payments(until):
    rng = np.random.default_rng(1)
    accidents = pd.Timestamp("2019-01-01") + pd.to_timedelta(rng.integers(0, 2000, 3000), "D")
    paid = accidents + pd.to_timedelta(rng.exponential(400, 3000).round(), "D")
    table = pd.DataFrame(
        {
            "Claim no": range(3000),
            "Date of loss": accidents,
            "Payment date": paid,
            "Amount": rng.gamma(2, 500, 3000),
        }
    )
    return table[table["Payment date"] <= until]


def pivoted(table, periods_of):
    origin = periods_of(table["Date of loss"])
    return table.groupby([origin, periods_of(table["Payment date"]) - origin])["Amount"].sum()


@pytest.mark.parametrize(("grain", "months"), [(None, 12), ("quarter", 3), ("month", 1)])
def test_a_payment_list_is_summed_into_periods(grain, months):
    table = payments("2023-12-31")
    found = apc.read_triangle(table, grain=grain).increments().to_numpy()
    sums = pivoted(
        table, lambda dates: ((dates.dt.year - 2019) * 12 + dates.dt.month - 1) // months
    )
    assert [found[cell] for cell in sums.index] == approx(sums.tolist())
    assert np.nansum(found) == approx(table["Amount"].sum())
    assert found.shape == (60 // months,) * 2


def test_a_payment_list_that_ends_mid_year_has_diagonals_that_end_mid_year():
    table = payments("2024-06-30")
    triangle = apc.read_triangle(table)
    last_year = table[table["Payment date"] >= "2023-07-01"]["Amount"].sum()
    assert np.fliplr(triangle.increments()).trace() == approx(last_year)
    assert triangle.ages[:2] == (6, 18)
    assert apc.forecast(triangle).cash_flows().index[0] == "2025-06-30"
    cut_back = apc.read_triangle(table, valuation="2023-12-31").increments()
    assert cut_back.equals(apc.read_triangle(payments("2023-12-31")).increments())


def test_a_payment_before_its_origin_is_refused():
    table = payments("2023-12-31").reset_index(drop=True)
    table.loc[0, "Payment date"] = pd.Timestamp("2018-05-05")
    with pytest.raises(apc.ApcError, match="C2 puts an amount at 2018-05-05, before its origin"):
        apc.read_triangle(table)


def test_dates_that_could_be_read_either_way_are_not_guessed():
    rows = [["Accident date", "Payment date", "Amount"]]
    rows += [[f"0{n}/03/202{k}", f"0{n}/11/2022", 5] for k in range(3) for n in (1, 2)]
    with pytest.raises(apc.ApcError, match="option day_first"):
        apc.read_triangle(rows)
    assert apc.read_triangle(rows, day_first=True).ages[0] == 11
