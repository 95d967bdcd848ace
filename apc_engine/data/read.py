"""The one reader, for ranges, files and DataFrames."""

from collections.abc import Callable, Sequence
from operator import contains, eq

from apc_engine.data import words
from apc_engine.data.assemble import assemble, check_valuation_reached
from apc_engine.data.find_bare import find_bare
from apc_engine.data.find_long import find_long
from apc_engine.data.find_wide import find_labelled
from apc_engine.data.grid import Grid
from apc_engine.data.layout import Candidate, Hints
from apc_engine.data.sources import Source, load_grids
from apc_engine.data.split_labels import join_split_labels
from apc_engine.data.triangle import Triangle
from apc_engine.errors import ApcError, listing
from apc_engine.options import checked

_REACH = 3  # cells from a selected title or total to its triangle


def read_triangle(
    source: Source,
    sheet: str | int | None = None,
    cells: str | None = None,
    cumulative: bool | None = None,
    *,
    select: str | None = None,
    valuation: object = None,
    exclude: str | Sequence[object] | None = None,
    times_premium: bool = False,
    grain: str | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
    incurred: bool | None = None,
) -> Triangle:
    """Find and read the claims triangle in a file, a DataFrame, an array or a list of rows.

    `sheet` and `cells` (such as "B3:L13") narrow the search. The other arguments are the reading
    options of docs/reference.md. What cannot be read beyond doubt raises `ApcError`.
    """
    given = {
        "cumulative": cumulative,
        "select": select,
        "valuation": valuation,
        "exclude": exclude,
        "times_premium": times_premium,
        "grain": grain,
        "decimal": decimal,
        "day_first": day_first,
        "incurred": incurred,
    }
    hints = Hints(**{name: checked(name, value) for name, value in given.items()})
    grids = load_grids(source, sheet, cells)
    triangle = assemble(_choose(find_candidates(grids, hints), hints.select), hints)
    check_valuation_reached([triangle], hints)
    return triangle


def find_candidates(grids: list[Grid], hints: Hints) -> list[Candidate]:
    candidates: list[Candidate] = []
    grids = [join_split_labels(grid) for grid in grids]
    for grid in grids:
        tables, rest = find_long(grid, hints)
        candidates += tables + [block.candidate(hints) for block in find_labelled(rest)]
        if grid.focus:
            candidates = _nearest(candidates, grid, grid.focus, hints)
    # Any table of numbers passes for a bare triangle, so those count only where nothing else does.
    candidates = candidates or [b.candidate(hints) for grid in grids for b in find_bare(grid)]
    if not candidates:
        raise ApcError(
            "No triangle was found. It needs at least two origins and two development periods: "
            "origins down and development across, or a long table with a row for each cell."
        )
    return candidates


def _nearest(
    labelled: list[Candidate], grid: Grid, cell: tuple[int, int], hints: Hints
) -> list[Candidate]:
    """Those that hold the selected cell, or else stand next to it."""

    def distance(candidate: Candidate) -> int:
        top, left, bottom, right = candidate.box
        return max(top - cell[0], cell[0] - bottom, left - cell[1], cell[1] - right, 0)

    bare = [block.candidate(hints) for block in find_bare(grid)]
    for candidates, reach in ((labelled, 1), (bare, 0), (labelled, _REACH), (bare, _REACH)):
        least = min(map(distance, candidates), default=reach + 1)
        if least <= reach:
            return [candidate for candidate in candidates if distance(candidate) == least]
    raise ApcError(
        f"There is no triangle at {grid.address(cell[0] - grid.top, cell[1] - grid.left)}. "
        "Select a cell inside one, or the whole of it with its labels."
    )


def _choose(candidates: list[Candidate], select: str | None) -> Candidate:
    matches = matching(candidates, select)
    if len(matches) == 1:
        return matches[0]
    shown = matches or candidates
    names = listing((f"'{c.title}' at {c.address}" if c.title else c.address for c in shown), 12)
    problem = (
        f"There are {len(shown)} triangles to choose from"
        if matches
        else f"No triangle is called '{select}'. There is"
    )
    raise ApcError(
        f"{problem}: {names}. Set the option select to the title of one, or give its range."
    )


def matching(candidates: list[Candidate], select: str | None) -> list[Candidate]:
    """By the whole title; else by whole tags, one to each term; else by parts of tags."""
    if not select:
        return [c for c in candidates if not words.says(words.FACTORS, c.title)] or candidates
    wanted = select.casefold()
    terms = [term.strip() for term in wanted.split(",")]
    tags = {tag for candidate in candidates for tag in candidate.tags}

    def tagged(fits: Callable[[str, str], bool]) -> list[Candidate]:
        kept = candidates
        for term in terms:
            fitting = {tag for tag in tags if fits(tag.casefold(), term)}
            kept = [candidate for candidate in kept if not fitting.isdisjoint(candidate.tags)]
        return kept

    return [c for c in candidates if c.title.casefold() == wanted] or tagged(eq) or tagged(contains)
