"""What TorchClassifier computes, and the state in which it leaves the module."""

import pickle
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.special import expit, softmax
from sklearn.base import clone, is_classifier
from sklearn.utils.validation import check_is_fitted

torch = pytest.importorskip("torch")

from torch import nn  # noqa: E402

from skstrat.torch import TorchClassifier  # noqa: E402

LOGITS = torch.from_numpy(np.random.default_rng(0).normal(0, 3, (10, 4)).astype(np.float32))
PROBA = softmax(LOGITS.double().numpy(), axis=1)


class Apply(nn.Module):
    def __init__(self, function):
        super().__init__()
        self.function = function

    def forward(self, x):
        return self.function(x)


@pytest.fixture
def net():
    torch.manual_seed(0)
    return nn.Sequential(nn.Linear(4, 8), nn.BatchNorm1d(8), nn.Dropout(), nn.Linear(8, 3))


@pytest.mark.parametrize(
    "head",
    [
        pytest.param(lambda x: x, id="logits"),
        pytest.param(lambda x: x.softmax(1), id="probabilities"),
        pytest.param(lambda x: x.log_softmax(1), id="log-probabilities"),
        pytest.param(lambda x: SimpleNamespace(logits=x), id="attribute"),
        pytest.param(lambda x: {"hidden": -x, "logits": x}, id="dict"),
    ],
)
def test_every_kind_of_output_gives_the_same_probabilities(head):
    proba = TorchClassifier(Apply(head), batch_size=3).predict_proba(LOGITS)
    assert proba.dtype == np.float64
    np.testing.assert_allclose(proba, PROBA, atol=1e-6)


@pytest.mark.parametrize("dtype", [torch.float16, torch.bfloat16])
def test_rounded_probabilities_are_not_taken_for_logits(dtype):
    proba = TorchClassifier(Apply(lambda x: x.softmax(1).to(dtype))).predict_proba(LOGITS)
    np.testing.assert_allclose(proba, PROBA, atol=0.005)
    np.testing.assert_allclose(proba.sum(axis=1), 1, atol=1e-12)


def test_confidences_near_one_stay_apart_in_half_precision():
    logits = torch.tensor([[20.0, 0.0], [25.0, 0.0]], dtype=torch.float16)
    doubt = 1 - TorchClassifier(nn.Identity()).predict_proba(logits)[:, 0]
    np.testing.assert_allclose(doubt, np.exp([-20, -25]), rtol=1e-4)


def test_masked_classes_get_probability_zero():
    proba = TorchClassifier(nn.Identity()).predict_proba(torch.tensor([[1, -np.inf, 1]]))
    assert proba.tolist() == [[0.5, 0, 0.5]]


@pytest.mark.parametrize(
    ("head", "output"),
    [
        (lambda x: x[:, 0], "auto"),
        (lambda x: x[:, :1], "logits"),
        (lambda x: x[:, 0].sigmoid(), "probabilities"),
    ],
)
def test_one_score_is_that_of_the_second_class(head, output):
    model = TorchClassifier(Apply(head), output=output, classes=["ham", "spam"])
    expected = expit(LOGITS[:, 0].numpy())
    np.testing.assert_allclose(model.predict_proba(LOGITS)[:, 1], expected, atol=1e-6)
    assert model.predict(LOGITS).tolist() == np.where(LOGITS[:, 0] > 0, "spam", "ham").tolist()


def test_the_first_batch_settles_the_kind_of_output():
    model = TorchClassifier(nn.Identity(), batch_size=1)
    scores = torch.tensor([[3.0, 0.0], [0.25, 0.75]])
    np.testing.assert_allclose(model.predict_proba(scores), softmax(scores, axis=1), atol=1e-6)
    with pytest.raises(ValueError, match=r"item 1 is not a row of probabilities.*output='logits'"):
        model.predict_proba(scores.flip(0))


@pytest.mark.parametrize(
    ("head", "error", "message"),
    [
        (lambda x: (x, x), TypeError, "got tuple"),
        (lambda x: x.argmax(1), ValueError, "floating-point scores"),
        (lambda x: x[:, :, None], ValueError, r"shape \(3, 4, 1\)"),
        (lambda x: x[:, 0].sigmoid(), ValueError, "a logit or a probability"),
        (lambda x: x.squeeze(), ValueError, "squeeze a batch of one"),
        (lambda x: x[:1], ValueError, "10 items, but the module returned 4 rows"),
    ],
)
def test_unreadable_output_is_refused(head, error, message):
    with pytest.raises(error, match=message):
        TorchClassifier(Apply(head), batch_size=3).predict(LOGITS)


@pytest.mark.parametrize("position", [1, 7])
@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_broken_score_is_named_by_its_item(position, value):
    logits = LOGITS.clone()
    logits[position, 2] = value
    with pytest.raises(ValueError, match=f"item {position} is NaN"):
        TorchClassifier(nn.Identity(), batch_size=3).predict(logits)


@pytest.mark.parametrize(
    ("params", "error", "message"),
    [
        ({"module": {"weight": LOGITS}}, TypeError, "torch.nn.Module; got dict"),
        ({"output": "proba"}, ValueError, "output must be one of"),
        ({"batch_size": 0}, ValueError, "batch_size must be a positive integer; got 0"),
        ({"classes": ["a", "b"]}, ValueError, "2 labels, but the module scores 4"),
        ({"classes": ["a", "b", "c", "a"]}, ValueError, "distinct label"),
        ({"classes": {"a": 0, "b": 1, "c": 2, "d": 3}}, ValueError, "must be a list"),
        ({"device": "gpu"}, ValueError, "device='gpu' cannot be used"),
        ({"device": "cuda:99"}, ValueError, "device='cuda:99' cannot be used"),
    ],
)
def test_bad_parameters_are_named(params, error, message):
    with pytest.raises(error, match=message):
        TorchClassifier(nn.Identity()).set_params(**params).predict(LOGITS)


def test_module_runs_in_evaluation_mode_and_keeps_its_flags_and_statistics(net):
    net[2].eval()
    proba = TorchClassifier(net, batch_size=3).predict_proba(LOGITS)
    assert [part.training for part in net.modules()] == [True, True, True, False, True]
    assert net[1].num_batches_tracked == 0
    np.testing.assert_allclose(proba, net.eval()(LOGITS).softmax(1).detach(), atol=1e-6)


def test_flags_are_restored_after_an_error(net):
    with pytest.raises(RuntimeError, match="shapes"):
        TorchClassifier(net).predict(LOGITS[:, :2])
    assert all(part.training for part in net.modules())


def test_gradients_are_off_for_the_module_but_not_for_the_caller():
    inside = []
    module = Apply(lambda x: inside.append(torch.is_grad_enabled()) or x)
    batches = TorchClassifier(module, batch_size=5).__skstrat_stream__(LOGITS)
    assert [torch.is_grad_enabled() for _ in batches] == [True, True]
    assert inside == [False, False]


def test_module_and_inputs_visit_the_device_and_the_module_comes_back():
    # "meta" is the one second device that every machine has. It holds no values, so the
    # module records its moves instead of making them.
    visits = []

    class Traveller(nn.Linear):
        def to(self, device):
            visits.append(f"module to {device}")

        def forward(self, x):
            visits.append(f"input on {x.device}")
            return LOGITS

    TorchClassifier(Traveller(4, 4), device="meta").predict(LOGITS)
    assert visits == ["module to meta", "input on meta", "module to cpu"]


def test_a_module_on_several_devices_is_not_moved():
    module = nn.Sequential(nn.Linear(4, 4), nn.Linear(4, 4, device="meta"))
    with pytest.raises(ValueError, match="several devices"):
        TorchClassifier(module, device="cpu").predict(LOGITS)


@pytest.mark.filterwarnings("ignore:.*torch.jit")
def test_a_traced_and_frozen_module_works(net):
    frozen = torch.jit.freeze(torch.jit.trace(net.eval(), LOGITS))
    expected = TorchClassifier(net).predict_proba(LOGITS)
    np.testing.assert_allclose(TorchClassifier(frozen).predict_proba(LOGITS), expected, atol=1e-6)


def test_it_is_a_fitted_scikit_learn_classifier(net):
    model = TorchClassifier(net, batch_size=4)
    check_is_fitted(model)
    assert is_classifier(model)
    y_pred = model.fit().predict(LOGITS)
    assert model.classes_.tolist() == [0, 1, 2]
    assert model.score(LOGITS, np.r_[y_pred[:7], y_pred[7:] + 1]) == 0.7
    assert pickle.loads(pickle.dumps(model)).predict(LOGITS).tolist() == y_pred.tolist()


def test_clone_shares_the_module_but_not_the_parameters(net):
    model = TorchClassifier(net, batch_size=4)
    twin = clone(model).set_params(batch_size=2)
    assert twin.module is net
    assert model.batch_size == 4


@pytest.mark.parametrize("progress", [True, False])
def test_progress_bar_counts_items(progress, monkeypatch, capsys):
    from skstrat.torch import _classifier

    tqdm = _classifier.tqdm
    monkeypatch.setattr(_classifier, "tqdm", lambda **options: tqdm(**options | {"delay": 0}))
    TorchClassifier(nn.Identity(), batch_size=3, progress=progress).predict(LOGITS)
    assert ("10/10" in capsys.readouterr().err) == progress
