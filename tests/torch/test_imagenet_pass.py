"""The ImageNet loading code, on the real architecture with weights and images made here."""

import functools
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

torch = pytest.importorskip("torch")
torchvision = pytest.importorskip("torchvision")
Image = pytest.importorskip("PIL.Image")

# Goldfish, golden retriever and toilet tissue, which ImageFolder would call 0, 1 and 2.
FOLDERS = {"n01443537": 1, "n02099601": 207, "n15075141": 999}


@pytest.fixture
def imagenet_pass(import_example):
    return import_example("_helpers.imagenet_pass")


@pytest.fixture
def predict_folder(imagenet_pass):
    transform = imagenet_pass.published_weights("densenet121").transforms()
    return functools.partial(imagenet_pass.predict_folder, transform=transform)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    root = tmp_path_factory.mktemp("val")
    rng = np.random.default_rng(0)
    for name in FOLDERS:
        (root / name).mkdir()
        # As in ImageNet, sizes differ and some images are grey.
        for number, shape in enumerate([(40, 60, 3), (50, 30)]):
            pixels = rng.integers(rng.integers(64, 256), size=shape, dtype=np.uint8)
            Image.fromarray(pixels).save(root / name / f"val_{number}.JPEG")
    return root


@pytest.fixture(scope="module")
def densenet():
    torch.manual_seed(0)
    return torchvision.models.densenet121().eval()


@pytest.fixture(scope="module")
def weights(densenet, tmp_path_factory):
    path = tmp_path_factory.mktemp("weights") / "densenet121.pth"
    torch.save(densenet.state_dict(), path)
    return path


@pytest.fixture
def tiny_net():
    torch.manual_seed(0)
    nn = torch.nn
    return nn.Sequential(nn.AdaptiveAvgPool2d(1), nn.Flatten(), nn.Linear(3, 1000))


def test_example_matches_densenet_on_torchvisions_preprocessing(
    import_example, densenet, weights, folder, tmp_path, capsys, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    paths = {"--imagenet": folder, "--weights": weights}
    import_example("imagenet_densenet").main([f"{flag}={path}" for flag, path in paths.items()])
    saved = pd.read_csv("densenet121_predictions.csv")

    preprocess = torchvision.models.DenseNet121_Weights.IMAGENET1K_V1.transforms()
    images = [preprocess(Image.open(folder / file).convert("RGB")) for file in saved["file"]]
    with torch.no_grad():
        confidence, y_pred = densenet(torch.stack(images)).softmax(1).max(1)
    np.testing.assert_allclose(saved["confidence"], confidence, rtol=1e-4)
    assert saved["y_pred"].tolist() == y_pred.tolist()
    assert saved["y_true"].tolist() == [1, 1, 207, 207, 999, 999]
    accuracy = np.mean(saved["y_pred"] == saved["y_true"])
    assert f"True accuracy on all 6 images: {accuracy:.5f}" in capsys.readouterr().out


def test_each_of_several_models_gets_its_own_preprocessing(
    import_example, folder, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    names = ["squeezenet1_1", "shufflenet_v2_x1_5"]  # They resize to 256 and to 232.
    torch.manual_seed(0)
    nets = {name: torchvision.models.get_model(name) for name in names}
    for (name, net), favourite in zip(nets.items(), (1, 207), strict=True):
        # Until its batch norms have seen images, an untrained net answers alike to all.
        with torch.no_grad():
            for _ in range(30):
                net(torch.randn(2, 3, 64, 64))
            [*net.parameters()][-1][favourite] += 5  # the last bias
        torch.save(net.eval().state_dict(), f"{name}.pth")
    options = ["--models", *names, "--weights", *(f"{name}.pth" for name in names)]
    import_example("imagenet_densenet").main(["--imagenet", str(folder), *options])

    printed = [line.split()[0] for line in capsys.readouterr().out.splitlines()]
    for name, net in nets.items():
        assert name in printed
        saved = pd.read_csv(f"{name}_predictions.csv")
        preprocess = torchvision.models.get_model_weights(name).DEFAULT.transforms()
        images = [preprocess(Image.open(folder / file).convert("RGB")) for file in saved["file"]]
        with torch.no_grad():
            confidence = net(torch.stack(images)).softmax(1).max(1).values
        np.testing.assert_allclose(saved["confidence"], confidence, rtol=1e-4)


def test_a_misspelt_model_is_refused_before_any_pass(import_example, folder, weights, tmp_path):
    outputs = [str(tmp_path / name) for name in ("a.csv", "b.csv")]
    options = ["--models", "densenet121", "resnet5", "--weights", str(weights), str(weights)]
    with pytest.raises(SystemExit, match="no classifier 'resnet5'"):
        import_example("imagenet_densenet").main(
            ["--imagenet", str(folder), *options, "--save-predictions", *outputs]
        )
    assert not list(tmp_path.iterdir())


def test_class_numbers_agree_with_torchvisions_names(imagenet_pass):
    classes = imagenet_pass.CLASS_OF_FOLDER
    assert list(classes) == sorted(classes)
    assert list(classes.values()) == list(range(1000))
    categories = imagenet_pass.published_weights("densenet121").meta["categories"]
    names = [categories[classes[name]] for name in FOLDERS]
    assert names == ["goldfish", "golden retriever", "toilet tissue"]


def test_weights_load_in_the_published_files_old_format(imagenet_pass, densenet, tmp_path):
    old = {
        re.sub(r"(denselayer\d+\.[a-z]+)([12])", r"\1.\2", key): value
        for key, value in densenet.state_dict().items()
        if "num_batches_tracked" not in key
    }
    assert "features.denseblock1.denselayer1.norm.1.weight" in old
    torch.save(old, tmp_path / "old.pth", _use_new_zipfile_serialization=False)
    loaded = imagenet_pass.load_model("densenet121", tmp_path / "old.pth")
    torch.testing.assert_close(loaded.state_dict(), densenet.state_dict())


def test_other_weights_are_refused(imagenet_pass, tiny_net, tmp_path):
    torch.save(tiny_net.state_dict(), tmp_path / "other.pth")
    (tmp_path / "text.pth").write_text("Not Found")
    for name in ("other.pth", "text.pth"):
        with pytest.raises(ValueError, match=f"{name} is not a state dict of densenet121"):
            imagenet_pass.load_model("densenet121", tmp_path / name)


def test_interrupted_pass_resumes_where_it_stopped(predict_folder, tiny_net, folder, tmp_path):
    whole, resumed = tmp_path / "whole.csv", tmp_path / "resumed.csv"
    predict_folder(tiny_net, folder, whole, batch_size=1)
    batches = []

    def interrupt_fourth_batch(module, inputs):
        batches.append(inputs)
        if len(batches) == 4:
            raise KeyboardInterrupt

    tiny_net.register_forward_pre_hook(interrupt_fourth_batch)
    with pytest.raises(KeyboardInterrupt):
        predict_folder(tiny_net, folder, resumed, batch_size=1)
    assert not resumed.exists()
    # Cut the third row's label from 207 to 20, as a kill during the write could.
    partial = tmp_path / "resumed.csv.partial"
    partial.write_bytes(partial.read_bytes()[:-2])

    for _ in range(2):  # The second call finds nothing left to do.
        predict_folder(tiny_net, folder, resumed, batch_size=1)
        assert len(batches) == 4 + 4
        assert resumed.read_text() == whole.read_text()


@pytest.mark.parametrize("suffix", ["", ".partial"])
def test_predictions_of_another_pass_are_not_reused(
    predict_folder, tiny_net, folder, tmp_path, suffix
):
    output = tmp_path / "out.csv"
    predict_folder(tiny_net, folder, output)
    output.rename(tmp_path / f"out.csv{suffix}")

    fewer = shutil.copytree(folder, tmp_path / "fewer", ignore=shutil.ignore_patterns("n0144*"))
    with pytest.raises(ValueError, match="for other images"):
        predict_folder(tiny_net, fewer, output)
    torch.nn.init.zeros_(tiny_net[2].bias)
    with pytest.raises(ValueError, match="for other weights"):
        predict_folder(tiny_net, folder, output)


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ([], "one folder a class.*it has none"),
        (["n01443537", "goldfish"], r"not ImageNet classes: \['goldfish'\]"),
        (["n01443537", ".cache"], "hold no images"),
    ],
)
def test_other_layouts_are_refused(predict_folder, tiny_net, tmp_path, names, message):
    for name in names:
        (tmp_path / name).mkdir()
    with pytest.raises(ValueError, match=message):
        predict_folder(tiny_net, tmp_path, tmp_path / "out.csv")


@pytest.mark.slow
def test_published_weights_say_of_real_photographs_what_timm_says(imagenet_pass, tmp_path):
    timm = pytest.importorskip("timm")
    from huggingface_hub import hf_hub_download
    from sklearn.datasets import load_sample_images

    photographs = sorted(load_sample_images().filenames)
    (folder := tmp_path / "val" / "n11939491").mkdir(parents=True)
    for photograph in photographs:
        shutil.copy(photograph, folder)
    weights = Path(hf_hub_download("timm/resnet18.a1_in1k", "model.safetensors"))
    transform = imagenet_pass.published_weights("resnet18").transforms()
    net = imagenet_pass.load_model("resnet18", weights)
    imagenet_pass.predict_folder(net, folder.parent, tmp_path / "saved.csv", transform=transform)

    batch = torch.stack([transform(Image.open(photograph)) for photograph in photographs])
    theirs = timm.create_model("resnet18.a1_in1k", pretrained=True).eval()(batch).softmax(1)
    saved = pd.read_csv(tmp_path / "saved.csv")
    assert saved["y_pred"].tolist() == theirs.argmax(1).tolist()
    assert saved["y_pred"][0] == 442  # a bell cote, for the tower of a temple
    np.testing.assert_allclose(saved["confidence"], theirs.detach().amax(1), rtol=1e-4)
