"""The sizes past which input is refused."""

from apc_engine.errors import ApcError

MAX_PERIODS = 600
MAX_BYTES = 200 * 1024**2
MAX_ROWS = 1_048_576
MAX_FILLED_COLUMNS = 2_000
MAX_CELLS = 20_000_000


def check_periods(count: int, axis: str, where: str) -> None:
    if count > MAX_PERIODS:
        raise ApcError(
            f"{where} spans more than {MAX_PERIODS} {axis} periods, which is the limit. "
            "Check the labels, or use longer periods."
        )


def check_bytes(size: int, what: str) -> None:
    if size > MAX_BYTES:
        raise ApcError(
            f"{what} is larger than the limit of 200 MB. Save the triangle in a file of its own."
        )


def check_extent(rows: int, cells: int, where: str) -> None:
    if rows > MAX_ROWS or cells > MAX_CELLS:
        raise ApcError(
            f"{where} is past the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells. "
            "Sum the payments by period first, or keep the triangle on a sheet of its own."
        )


def check_width(filled: int, where: str) -> None:
    if filled > MAX_FILLED_COLUMNS:
        raise ApcError(
            f"{where} has more than {MAX_FILLED_COLUMNS:,} filled cells in a row, and the limit "
            f"for a triangle is {MAX_PERIODS} periods. Use longer periods."
        )
