import joblib
import numpy as np
import pandas as pd
import pytest
from made_pools import verdict_pool

from skstrat import ActiveEvaluator
from skstrat.study import simulate

dd = pytest.importorskip("dask.dataframe")
distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, memory_limit="1GB", **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def test_workers_give_what_threads_give(client, tmp_path):
    confidence, correct = verdict_pool(400_000)
    frame = pd.DataFrame({"confidence": confidence, "y_pred": np.arange(400_000) % 3})
    dd.from_pandas(frame, npartitions=4).to_parquet(tmp_path)

    def evaluate():
        evaluator = ActiveEvaluator(budget=200, random_state=0).fit(dd.read_parquet(tmp_path))
        return evaluator.run(correct.__getitem__, answers="correct")

    with client.as_current(), distributed.get_task_stream(client) as tasks:
        result = evaluate()
    assert tasks.data
    assert result == evaluate()
    assert abs(result.value - correct.mean()) < 4 * result.standard_error


def test_simulate_gives_the_same_numbers_on_dask(client):
    confidence, correct = verdict_pool()
    options = {"correct": correct, "budgets": 60, "n_repeats": 60, "random_state": 0}
    with (
        client.as_current(),
        joblib.parallel_config(backend="dask"),
        distributed.get_task_stream(client) as tasks,
    ):
        on_dask = simulate(confidence, n_jobs=-1, **options)
    assert tasks.data
    pd.testing.assert_frame_equal(on_dask, simulate(confidence, **options))
