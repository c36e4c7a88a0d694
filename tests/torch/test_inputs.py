"""Each way to hand over a pool gives every item once and in order, or is refused."""

from collections import UserDict

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

torch = pytest.importorskip("torch")

from torch import nn  # noqa: E402
from torch.utils import data  # noqa: E402
from torch.utils.data import DataLoader, TensorDataset  # noqa: E402

from skstrat.torch import TorchClassifier  # noqa: E402

X = torch.from_numpy(np.random.default_rng(0).normal(size=(10, 4)).astype(np.float32))
Y = torch.arange(10) % 3
MASK = (X > 0).long()
DATASET = TensorDataset(X, Y)
RECORDS = [{"image": x, "label": y, "path": "a.png"} for x, y in DATASET]


class Stream(data.IterableDataset):
    def __iter__(self):
        return zip(X, Y, strict=True)


class Negated(TensorDataset):
    def __getitem__(self, index):
        return -self.tensors[0][index]


class Masked(nn.Module):
    def forward(self, values, mask=None, labels=None):
        assert labels is None
        return values if mask is None else values * mask


def read_only(array):
    array.flags.writeable = False
    return array


POOLS = {
    "tensor": X,
    "tensor with gradient": X.clone().requires_grad_(),
    "float64 array": X.double().numpy(),
    "read-only array": read_only(X.clone().numpy()),
    "reversed view": X.flip(0).numpy()[::-1],
    "data frame": pd.DataFrame(X.numpy(), index=range(10, 0, -1)),
    "tensor dataset": DATASET,
    "tensor dataset with a transform": Negated(-X),
    "subset": data.Subset(TensorDataset(X.flip(0)), range(9, -1, -1)),
    "list of tensors": list(X),
    "labels of None": [(x, None) for x in X],
    "label and index": TensorDataset(X, Y, torch.arange(10)),
    "dict items": RECORDS,
    "stream": Stream(),
    "loader": DataLoader(DATASET, 4),
    "loader without labels": DataLoader(X, 4),
    "loader of dicts": DataLoader(RECORDS, 4),
    "loader of a stream": DataLoader(Stream(), 4),
    "loader with a worker": DataLoader(DATASET, 4, num_workers=1),
    "loader with nothing to drop": DataLoader(DATASET, 5, drop_last=True),
    "loader of uneven batches": DataLoader(DATASET, batch_sampler=[[0], list(range(1, 10))]),
    "loader that indexes by batch": DataLoader(
        DATASET, batch_size=None, sampler=data.BatchSampler(range(10), 4, drop_last=False)
    ),
}


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("name", POOLS)
def test_every_kind_of_pool_gives_the_same_rows(name):
    torch.manual_seed(0)
    net = nn.Linear(4, 3)
    proba = TorchClassifier(net, batch_size=3).predict_proba(POOLS[name])
    np.testing.assert_allclose(proba, net(X).softmax(1).detach(), atol=1e-6)


MASKED_RECORDS = [{"mask": m, "values": x, "labels": 1} for x, m in zip(X, MASK, strict=True)]


@pytest.mark.parametrize(
    "pool",
    [
        UserDict(mask=MASK, values=X, labels=Y),
        MASKED_RECORDS,
        DataLoader(MASKED_RECORDS, 4),
        [(record, 1) for record in MASKED_RECORDS],
    ],
)
def test_dicts_become_keyword_arguments_without_their_labels(pool):
    proba = TorchClassifier(Masked(), batch_size=3).predict_proba(pool)
    np.testing.assert_allclose(proba, (X * MASK).softmax(1), atol=1e-6)


def test_token_ids_stay_integers():
    torch.manual_seed(0)
    net = nn.EmbeddingBag(2, 3)
    assert TorchClassifier(net).predict(MASK).tolist() == net(MASK).argmax(1).tolist()


@pytest.mark.parametrize("wrap", [lambda dataset: dataset, list, DataLoader])
def test_a_second_input_is_not_dropped_as_a_label(wrap):
    with pytest.raises(ValueError, match="unclear which are inputs"):
        TorchClassifier(Masked()).predict(wrap(TensorDataset(X, MASK, Y)))


@pytest.mark.parametrize(
    ("dataset", "options", "message"),
    [
        (DATASET, {"shuffle": True}, "shuffles"),
        (DATASET, {"batch_size": 4, "drop_last": True}, "drops its last items"),
        (DATASET, {"sampler": range(9)}, "leaves out"),
        (DATASET, {"sampler": [*range(10), 0]}, "repeats"),
        (DATASET, {"sampler": range(9, -1, -1)}, "reorders"),
        (DATASET, {"sampler": data.SubsetRandomSampler(range(10))}, "reorders"),
        (DATASET, {"sampler": data.DistributedSampler(DATASET, 2, 0, False)}, "leaves out"),
        (DATASET, {"batch_sampler": data.BatchSampler(range(10), 4, True)}, "leaves out"),
        (DATASET, {"sampler": iter(range(10))}, "only once"),
        (DATASET, {"num_workers": 2, "in_order": False}, "in_order=False"),
        (Stream(), {"num_workers": 2}, "several workers"),
        (Stream(), {"batch_size": 4, "drop_last": True}, "drop_last=True"),
    ],
)
def test_a_loader_that_loses_positions_is_refused_before_any_pass(dataset, options, message):
    torch.manual_seed(0)
    module_without_forward = nn.Module()
    with pytest.raises(ValueError, match=f"{message}.*Pass loader.dataset"):
        TorchClassifier(module_without_forward).predict(DataLoader(dataset, **options))


def test_a_collate_function_that_filters_items_is_caught():
    loader = DataLoader(DATASET, 5, collate_fn=lambda items: data.default_collate(items[1:]))
    with pytest.raises(ValueError, match="10 items, but the module returned 8 rows"):
        TorchClassifier(nn.Identity()).predict(loader)


@pytest.mark.parametrize(
    ("pool", "error", "message"),
    [
        (X[:0], ValueError, "no items"),
        ([], ValueError, "no items"),
        (iter(X), TypeError, "must be a Dataset"),
        ("images/", TypeError, "got str"),
        (sparse.csr_matrix(X.numpy()), TypeError, "dense array"),
        (X.tolist(), TypeError, "found float"),
        ([("a.png", 1)], TypeError, "transform that makes tensors"),
        ([{"input_ids": [5, 7]}], TypeError, r"not tensors: \['input_ids'\]"),
        ({"values": X, "mask": MASK[:9]}, ValueError, "differ in length"),
    ],
)
def test_other_input_is_refused(pool, error, message):
    with pytest.raises(error, match=message):
        TorchClassifier(Masked()).predict(pool)


def test_a_pass_leaves_the_global_random_state_alone():
    before = torch.get_rng_state()
    TorchClassifier(nn.Identity()).predict(list(X))
    assert torch.equal(torch.get_rng_state(), before)


def test_a_dict_with_a_tensor_that_the_module_does_not_take():
    items = [{"image": torch.zeros(2), "idx": torch.tensor(0)}]
    with pytest.raises(ValueError, match=r"the module takes \['input'\]"):
        TorchClassifier(torch.nn.Linear(2, 2)).predict(items)
