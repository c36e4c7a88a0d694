"""The synthetic experiment and the benchmark's own arithmetic, at small sizes."""

from pathlib import Path

import numpy as np
import pytest
from made_pools import verdict_pool
from scipy.stats import binomtest


def test_the_synthetic_experiment(import_example, monkeypatch, tmp_path, capsys):
    example = import_example("synthetic_strata")
    monkeypatch.setattr(example, "BUDGETS", (100, 200))
    monkeypatch.setattr(example, "STRATUM_SIZE", 1000)
    example.main(["--repeats", "3", "--figure", str(tmp_path / "figure.png")])
    uniform = next(line for line in capsys.readouterr().out.splitlines() if "uniform" in line)
    assert float(uniform.split()[1]) == pytest.approx(-1, abs=0.15)
    assert (tmp_path / "figure.png").read_bytes().startswith(b"\x89PNG")


@pytest.fixture
def measure(import_example, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "examples/benchmarks")
    return import_example("measure")


def test_the_benchmark_gives_a_uniform_sample_a_gain_of_1(measure):
    correct, rng = verdict_pool(100_000)[1], np.random.default_rng(0)
    right = rng.hypergeometric(correct.sum(), (~correct).sum(), 100, 4000)
    wilson = {k: binomtest(k, 100).proportion_ci(method="wilson") for k in set(right)}
    runs = measure.Runs.of_mean(np.array([(k / 100, *wilson[k]) for k in right]), correct, 100)
    assert abs(runs.gain.value - 1) < 3 * runs.gain.error
    assert runs.interval_gain.value == pytest.approx(1, abs=0.01)


def test_the_benchmark_replaces_only_its_own_table(measure, tmp_path):
    page = tmp_path / "page.md"
    page.write_text("<!-- a -->\nold\n<!-- end -->\ntext\n<!-- b -->\nkept\n<!-- end -->\n")
    measure.Settings(tmp_path, page, 1, 1).write("a", [{"Gain": "2"}])
    assert page.read_text() == (
        "<!-- a -->\n\n| Gain |\n| --- |\n| 2 |\n\n<!-- end -->\n"
        "text\n<!-- b -->\nkept\n<!-- end -->\n"
    )
