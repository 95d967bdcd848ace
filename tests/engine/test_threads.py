from concurrent.futures import ThreadPoolExecutor
from unittest import mock

from threadpoolctl import threadpool_info, threadpool_limits

import apc_engine as apc


def test_the_callers_own_blas_threads_come_back_after_fits_at_the_same_time(taylor_ashe):
    with threadpool_limits(2, "blas"):
        before = threadpool_info()
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(lambda _: apc.forecast(taylor_ashe, "APC"), range(12)))
        assert threadpool_info() == before


def test_one_thread_and_many_give_the_same_bayesian_draws(taylor_ashe):
    def quantile(threads):
        with mock.patch("os.cpu_count", return_value=threads), threadpool_limits(threads):
            return apc.forecast(taylor_ashe, method="bayes", simulations=4000).quantile(0.99)

    assert quantile(1) == quantile(4)
