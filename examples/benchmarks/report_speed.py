"""Time `skstrat score` with and without its report, on a large pool of two classes."""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from measure import Settings

from skstrat import ActiveEvaluator

ROOT = Path(__file__).parents[2]


def save_labelled(path: Path, size: int) -> None:
    rng = np.random.default_rng(0)
    chance = rng.beta(0.4, 0.6, size)
    truth = (rng.random(size) < chance).astype(int)
    evaluator = ActiveEvaluator(budget=500, random_state=0).fit(np.c_[1 - chance, chance])
    evaluator.run(lambda positions: truth[positions])
    evaluator.save(path)


def seconds(*arguments: object) -> float:
    command, start = [sys.executable, "-m", "skstrat", *map(str, arguments)], time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--page", type=Path, default=ROOT / "docs/report.md")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        audit, report = Path(folder, "audit.skstrat"), Path(folder, "report.html")
        save_labelled(audit, arguments.rows)
        # In turns, so that a busy machine slows both alike.
        pairs = [
            (seconds("score", audit), seconds("score", audit, "--html", report))
            for _ in range(arguments.repeats)
        ]
    plain, with_report = np.transpose(pairs)
    row = {
        "`score`, s": f"{np.median(plain):.1f}",
        "With `--html`, s": f"{np.median(with_report):.1f}",
        "Median ratio": f"{np.median(with_report / plain):.1f}",
    }
    Settings(Path(), arguments.page, scale=1, n_jobs=1).write("report_speed", [row])


if __name__ == "__main__":
    main()
