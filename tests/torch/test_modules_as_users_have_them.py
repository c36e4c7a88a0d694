"""Exported modules, ones that take any key or keep a cache, and datapipes."""

import numpy as np
import pytest

torch = pytest.importorskip("torch")
TorchClassifier = pytest.importorskip("skstrat.torch").TorchClassifier
nn, data = torch.nn, torch.utils.data

X = torch.randn(11, 4, generator=torch.Generator().manual_seed(0))
MASK = (X > -0.5).float()


class Net(nn.Module):
    def __init__(self):
        super().__init__()
        torch.manual_seed(0)
        self.layers = nn.Sequential(nn.Linear(4, 3), nn.BatchNorm1d(3), nn.Dropout())

    def forward(self, x, mask=None, **kwargs):
        return self.layers(x if mask is None else x * mask)


class Wrapper(nn.Module):
    def __init__(self, inner):
        super().__init__()
        self.inner = inner

    def forward(self, **inputs):
        return {"logits": self.inner(**inputs)}


def assert_predicts(module, pool, mask=None):
    expected = Net().eval()(X, mask).softmax(1).detach()
    proba = TorchClassifier(module, batch_size=5).predict_proba(pool)
    np.testing.assert_allclose(proba, expected, atol=1e-6)


@pytest.mark.parametrize("module", [Net(), Wrapper(Net())])
def test_a_key_that_is_swallowed_is_refused(module):
    with pytest.raises(ValueError, match="ignores the tensor 'msk'"):
        TorchClassifier(module).predict({"x": X, "msk": MASK})


@pytest.mark.parametrize("mask", [MASK, torch.ones_like(X)])
def test_a_key_that_is_passed_on_is_taken(mask):
    assert_predicts(Wrapper(Net()), {"x": X, "mask": mask}, mask)
    assert_predicts(Wrapper(Net()), {"x": X})


@pytest.mark.slow
def test_an_exported_module_with_a_fixed_or_a_free_batch_size():
    fixed = torch.export.export(Net().eval(), (X[:3],))
    free = torch.export.export(Net().eval(), (X,), dynamic_shapes=[{0: torch.export.Dim("n")}])
    for module in (fixed, fixed.module(), free.module(), nn.Sequential(free.module())):
        assert_predicts(module, X)


@pytest.mark.slow
@pytest.mark.parametrize(("args", "kwargs"), [((X, MASK), {}), ((X,), {"mask": MASK})])
def test_an_exported_module_with_two_inputs(args, kwargs):
    program = torch.export.export(Net().eval(), args, kwargs)
    assert_predicts(program, {"mask": MASK, "x": X}, MASK)
    with pytest.raises(ValueError, match=r"also needs \['mask'\]"):
        TorchClassifier(program).predict(X)


@pytest.mark.slow
def test_a_module_exported_in_training_mode_is_refused():
    with pytest.raises(ValueError, match="exported in training mode"):
        TorchClassifier(torch.export.export(Net(), (X,)).module()).predict(X)


def test_a_module_that_caches_a_tensor_still_trains():
    class Caching(nn.Linear):
        scale = None

        def forward(self, x):
            if self.scale is None:
                self.scale = torch.full((3,), 2.0)
            return super().forward(x) * self.scale

    module = Caching(4, 3)
    TorchClassifier(module).predict(X)
    module(X).sum().backward()
    assert module.bias.grad.tolist() == [2.0 * len(X)] * 3


def pipe():
    return data.datapipes.iter.IterableWrapper(list(X))


@pytest.mark.parametrize(
    "make",
    [
        lambda: pipe().shuffle(),
        lambda: pipe().shuffle().map(torch.clone),
        lambda: data.datapipes.map.SequenceWrapper(list(X)).shuffle(),
        lambda: data.DataLoader(pipe().shuffle(), batch_size=4),
    ],
)
def test_a_shuffled_datapipe_is_refused(make):
    with pytest.raises(ValueError, match="datapipe shuffles"):
        TorchClassifier(Net()).predict(make())


def test_a_datapipe_in_order_is_taken():
    assert_predicts(Net(), pipe())
    assert_predicts(Net(), data.DataLoader(pipe().shuffle(), batch_size=4, shuffle=False))


class Plain(torch.nn.Module):
    def forward(self, input_ids):
        return input_ids


class Lenient(torch.nn.Module):
    def forward(self, input_ids, **kwargs):
        return input_ids


class WithSegments(torch.nn.Module):
    def forward(self, input_ids, segment_ids=None, **kwargs):
        return input_ids


def test_a_tokenizers_extra_may_go_unread_unless_the_module_wants_it():
    tokens = {"input_ids": X, "token_type_ids": MASK}
    for module in (Plain(), Lenient()):
        assert TorchClassifier(module).predict(tokens).tolist() == X.argmax(1).tolist()
    with pytest.raises(ValueError, match="ignores the tensor 'token_type_ids'"):
        TorchClassifier(WithSegments()).predict(tokens)
