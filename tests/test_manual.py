"""The Python blocks of each page run, in order, and its commands parse."""

import os
import re
import shlex
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from skstrat.cli._parser import build_parser

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)
PIPELINES = ROOT / "docs" / "pipelines.md"
PAGES = [ROOT / "README.md", *sorted(set((ROOT / "docs").glob("*.md")) - {PIPELINES})]
EXTRAS = {"torch.md": "torch", "large-pools.md": "dask.dataframe"}


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=lambda page: page.name
)
@pytest.mark.filterwarnings("error::skstrat.exceptions.SuspiciousInputWarning")
def test_the_code_runs(page, tmp_path, monkeypatch, capsys):
    if page.name in EXTRAS:
        pytest.importorskip(EXTRAS[page.name])
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for code in BLOCK.findall(page.read_text("utf-8")):
        exec(compile(code, page.name, "exec"), namespace)
    assert capsys.readouterr().out


def test_the_commands_parse():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    commands = re.findall(r"^skstrat ([a-z]+ \S+\.(?:skstrat|csv) .*)", text, re.MULTILINE)
    assert len(commands) > 10
    for command in commands:
        build_parser().parse_args(shlex.split(command, comments=True))


def test_the_generated_reference_describes_every_flag():
    commands = build_parser()._actions[-1].choices
    bare = [(name, a.dest) for name, own in commands.items() for a in own._actions if not a.help]
    assert "fit" in commands and bare == []


# A library may swallow the error, so the attempt is also printed.
OFFLINE = """
import sys

def refuse_the_network(event, arguments):
    if event in ("socket.connect", "socket.sendto", "socket.getaddrinfo", "socket.gethostbyname"):
        print("NETWORK", event, arguments, file=sys.__stderr__)
        raise OSError("A recipe must work offline.")

sys.addaudithook(refuse_the_network)
"""


def recipe(heading):
    """The code under a heading of the page on pipelines; without one, its opening code."""
    opening, *sections = PIPELINES.read_text("utf-8").split("\n## ")
    [text] = [each for each in sections if each.startswith(heading)] if heading else [opening]
    return "\n".join(BLOCK.findall(text))


@pytest.fixture
def run(tmp_path):
    """In a process and a home folder of its own, since these tools keep state in both."""
    environment = {
        **{k: v for k, v in os.environ.items() if not k.startswith(("MLFLOW", "INSPECT", "XDG"))},
        "HOME": str(tmp_path),
        "MLFLOW_DISABLE_TELEMETRY": "true",
        "MLFLOW_ALLOW_FILE_STORE": "true",
        "MLFLOW_TRACKING_URI": (tmp_path / "mlruns").as_uri(),
    }

    def run(*code, needs=(), through=(), exit_code=0):
        if missing := [name for name in needs if not find_spec(name)]:
            pytest.skip(f"{missing} come with the extra 'pipelines'")
        (tmp_path / "test_recipe.py").write_text("\n".join([OFFLINE, *code]), "utf-8")
        command = [sys.executable, *through, "test_recipe.py"]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=300
        )
        assert done.returncode == exit_code, done.stdout + done.stderr
        assert "NETWORK" not in done.stderr and "SuspiciousInput" not in done.stderr, done.stderr
        return done.stdout

    return run


def test_a_recipe_that_connects_fails_even_if_it_hides_the_error(run):
    code = """
import contextlib, socket
with socket.create_server(("127.0.0.1", 0)) as own, contextlib.suppress(OSError):
    socket.socket().connect(own.getsockname())
"""
    with pytest.raises(AssertionError, match="NETWORK socket"):
        run(code)


@pytest.mark.slow
def test_the_gate_passes_a_good_model_and_fails_a_bad_one(run):
    worse = """
def test_a_worse_model():
    model.coef_ = model.coef_[:, ::-1]
    test_the_model_is_good_enough()
"""
    said = run(recipe(""), recipe("A gate"), worse, through=["-m", "pytest", "-srA"], exit_code=1)
    assert "PASSED test_recipe.py::test_the_model_is_good_enough" in said
    assert "FAILED test_recipe.py::test_a_worse_model" in said
    assert "AssertionError: accuracy 0." in said


@pytest.mark.slow
def test_mlflow_keeps_the_estimate_the_report_and_the_labels(run):
    check = """
logged = mlflow.get_run(run.info.run_id).data.metrics
assert logged == dict(accuracy=result.value, low=result.low, high=result.high, n_labels=300)
assert "from 300 labels" in mlflow.artifacts.load_text(run.info.artifact_uri + "/report.html")
"""
    assert "; 300 labels" in run(recipe(""), recipe("MLflow"), check, needs=["mlflow"])


@pytest.mark.slow
def test_native_boosters_on_a_polars_frame(run):
    check = """
import numpy as np
X = pool.select(features).to_numpy()
for booster, own in zip(boosters, (boosters[0].inplace_predict, boosters[1].predict)):
    named = ActiveEvaluator(booster).fit(pool.select(features), classes=["no", "yes"])
    labels = np.where(pool["label"], "yes", "no")
    exact = named.run(lambda rows: labels[rows], batch_size=5000).value
    assert np.isclose(exact, np.mean((own(X) > 0.5) == pool["label"].to_numpy()))
"""
    said = run(recipe("XGBoost"), check, needs=["xgboost", "lightgbm"])
    assert said.count("; 300 labels") == 2


@pytest.mark.slow
def test_a_hugging_face_pipeline_on_a_dataset(capsys):
    """Unlike the other recipes, it downloads its model."""
    pytest.importorskip("transformers")
    pytest.importorskip("datasets")
    exec(recipe("Hugging Face"), {})
    assert "; 30 labels" in capsys.readouterr().out


# A run on Inspect's offline mock model, with a grader that passes some wrong answers.
INSPECT_RUN = """
import inspect_ai
from inspect_ai.dataset import Sample
from inspect_ai.model import ModelOutput, ModelUsage, get_model
from inspect_ai.scorer import model_graded_qa


def mock(reply):
    def generate(messages, *_):
        output = ModelOutput.from_content("mockllm", reply(messages[-1].text))
        output.usage = ModelUsage()  # or Inspect downloads a tokenizer to count with
        return output

    return get_model("mockllm/model", custom_outputs=generate)


answers = {0: "No idea.", 1: "No idea.", 2: "Surely 7."}
solver = mock(lambda question: answers.get(int(question) % 10, str(int(question) ** 2)))
grader = mock(lambda prompt: "GRADE: I" if "No idea." in prompt else "GRADE: C")
samples = [Sample(input=str(n), target=str(n**2)) for n in range(150)]
task = inspect_ai.Task(samples, scorer=model_graded_qa(model=grader))
[finished] = inspect_ai.eval(task, model=solver, log_dir="logs", display="none", ctl_server=False)
log_file = finished.location
"""


@pytest.mark.slow
def test_a_review_corrects_inspects_grader(run):
    check = """
assert finished.status == "success"
assert grades.count("C") == 0.8 * 150 and sum(review(range(150))) == 0.7 * 150
assert abs(evaluator.score() - 0.7) < 4 * evaluator.estimate().standard_error
whole = ActiveEvaluator().fit(None, proxy=grades).run(review, answers="correct")
assert abs(whole.value - 0.7) < 1e-9
"""
    assert "; 60 labels" in run(INSPECT_RUN, recipe("Human review"), check, needs=["inspect_ai"])
