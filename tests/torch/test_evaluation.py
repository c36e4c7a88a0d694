"""A torch module inside the evaluator and the comparator."""

import weakref

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.metrics import log_loss, top_k_accuracy_score

from skstrat import ActiveComparator, ActiveEvaluator
from skstrat.metrics import TopKAccuracy

torch = pytest.importorskip("torch")

from torch import nn  # noqa: E402
from torch.utils.data import DataLoader, TensorDataset  # noqa: E402

from skstrat.torch import TorchClassifier  # noqa: E402

RNG = np.random.default_rng(0)
LOGITS = torch.from_numpy(RNG.normal(0, 3, (200, 4)).astype(np.float32))
PROBA = LOGITS.double().softmax(1).numpy()
Y = (LOGITS.numpy() + RNG.gumbel(size=LOGITS.shape)).argmax(axis=1)
# The dataset's own labels are all wrong, so using them would show.
DATASET = TensorDataset(LOGITS, torch.from_numpy((Y + 1) % 4))


@pytest.mark.parametrize("pool", [LOGITS, DATASET, DataLoader(DATASET, 32)])
def test_one_pass_gives_the_evaluation_of_the_saved_probabilities(pool):
    net, seen = nn.Identity(), []
    net.register_forward_pre_hook(lambda module, inputs: seen.append(inputs[0]))
    live = ActiveEvaluator(TorchClassifier(net), budget=60, random_state=0).fit(pool)
    saved = ActiveEvaluator(budget=60, random_state=0).fit(PROBA)
    assert live.n_labels_ == 0
    assert live.run(lambda rows: Y[rows]) == saved.run(lambda rows: Y[rows])
    assert torch.equal(torch.cat(seen), LOGITS)


def test_a_fully_labelled_pool_gives_scikit_learns_metrics():
    top_2 = TopKAccuracy(k=2)
    model = TorchClassifier(nn.Identity())
    evaluator = ActiveEvaluator(model, metric=["accuracy", "log_loss", top_2]).fit(DATASET, Y)
    assert evaluator.score() == pytest.approx(np.mean(PROBA.argmax(axis=1) == Y))
    assert evaluator.estimate("log_loss").value == pytest.approx(log_loss(Y, PROBA))
    assert evaluator.estimate(top_2).value == pytest.approx(top_k_accuracy_score(Y, PROBA, k=2))


def test_class_names_follow_the_columns_and_not_the_alphabet():
    names = np.array(["zebra", "ant", "moth", "bee"])
    model = TorchClassifier(nn.Identity(), classes=names)
    estimate = ActiveEvaluator(model, random_state=0).fit(DATASET).run(lambda rows: names[Y[rows]])
    assert estimate.value == pytest.approx(np.mean(PROBA.argmax(axis=1) == Y))


def test_positions_index_tensors_and_labels_may_be_tensors():
    labels = torch.from_numpy(Y)
    evaluator = ActiveEvaluator(TorchClassifier(nn.Identity()), random_state=0).fit(LOGITS)
    estimate = evaluator.run(lambda rows: labels[rows])
    assert estimate.value == pytest.approx(np.mean(PROBA.argmax(axis=1) == Y))


def test_two_modules_can_be_compared():
    rectified = nn.ReLU()
    comparator = ActiveComparator(TorchClassifier(nn.Identity()), TorchClassifier(rectified))
    accuracy = [np.mean(scores.argmax(1).numpy() == Y) for scores in (LOGITS, rectified(LOGITS))]
    assert accuracy[0] != accuracy[1]
    assert comparator.fit(DATASET, Y).score() == pytest.approx(accuracy[0] - accuracy[1])


def test_cloning_the_evaluator_shares_the_module():
    net = nn.Linear(4, 4)
    assert clone(ActiveEvaluator(TorchClassifier(net))).estimator.module is net


def test_a_wide_table_of_probabilities_is_never_held_whole():
    tables, most_alive = [], 0

    class Watched(TorchClassifier):
        def __skstrat_stream__(self, X):
            nonlocal most_alive
            for table in super().__skstrat_stream__(X):
                tables.append(weakref.ref(table))
                most_alive = max(most_alive, sum(ref() is not None for ref in tables))
                yield table

    ActiveEvaluator(Watched(nn.Linear(4, 1000), batch_size=10)).fit(LOGITS)
    assert len(tables) == 20
    assert most_alive <= 2
