"""Timing and peak memory, for the benchmarks."""

import time
import tracemalloc
from collections.abc import Callable

Job = Callable[[], object]

_BUDGET, _TURN = 4.0, 0.2  # seconds


def seconds(*jobs: Job) -> list[float]:
    """The best run of each. They take turns, so that a slow spell of the machine hits them all."""
    best, spent = [float("inf")] * len(jobs), [0.0] * len(jobs)
    while min(spent) < _BUDGET:
        for n, job in enumerate(jobs):
            end = min(spent[n] + _TURN, _BUDGET)
            while spent[n] < end:
                start = time.perf_counter()
                job()
                taken = time.perf_counter() - start
                best[n], spent[n] = min(best[n], taken), spent[n] + taken
    return best


def megabytes(job: Job) -> float:
    """The peak of what Python and numpy allocate."""
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def race(name: str, ours: Job, theirs: Job, aim: float | None, with_memory: bool = True) -> None:
    own, other = seconds(ours, theirs)
    verdict = (
        "" if aim is None else f" (aim {aim:.3g}: {'met' if other / own >= aim else 'MISSED'})"
    )
    memory = f"; {megabytes(ours):,.1f} and {megabytes(theirs):,.1f} MB" if with_memory else ""
    times = f"{own * 1e3:,.2f} and {other * 1e3:,.2f} ms"
    print(f"{name}: {other / own:.3g} times as fast{verdict}; {times}{memory}", flush=True)
