"""The Bayesian forecast of a 10 x 10 triangle, as a ratio to chainladder's Mack fit.

python benchmarks/bayes_speed.py
"""

import timeit

import chainladder as cl

import apc_engine as apc


def ratio(name: str) -> float:
    peer = cl.load_sample(name)
    triangle = apc.read_triangle(peer.values[0, 0], cumulative=True)
    jobs = (
        lambda: apc.forecast(triangle, method="bayes").reserves(),
        lambda: cl.MackChainladder().fit(peer),
    )
    ours, theirs = (min(timeit.repeat(job, number=1, repeat=20)) for job in jobs)
    return ours / theirs


if __name__ == "__main__":
    for name in ("genins", "raa"):  # the second has a recovery, and so two fits
        print(f"{name}: {ratio(name):.2f} of chainladder's time")
