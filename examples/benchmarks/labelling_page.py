"""Time the labelling page in Chromium, from a key to the next item with its picture."""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measure import Settings

from skstrat.cli import main as skstrat

ROOT = Path(__file__).parents[2]
sys.path += [str(ROOT / "examples"), str(ROOT / "tests/support")]

from digits import picture  # noqa: E402
from labelling_server import Server, chromium  # noqa: E402

_SMALL_POOL = 1000
_READING_MS = 300  # between an item and its key: quicker than anybody labels
_CASES = {
    "fixed": ("", ""),
    "anytime, with `--margin`": ("--interval anytime", "--margin 0.001"),
}
# The clock stops at the first frame after the new item's picture is decoded.
_STOPWATCH = """
addEventListener("keydown", ({ timeStamp }) => {
  window.lap = new Promise((stop) => {
    new MutationObserver(async (_, observer) => {
      observer.disconnect();
      await document.querySelector(".card img").decode();
      requestAnimationFrame(() => stop(performance.now() - timeStamp));
    }).observe(document.getElementById("shown"), { childList: true });
  });
}, true);
"""


def write_pool(folder: Path, size: int) -> Path:
    rng, path = np.random.default_rng(0), folder / f"{size}.csv"
    (folder / "a.png").write_bytes(picture(rng.integers(17, size=(8, 8))))
    pool = {
        "id": [f"item-{number}" for number in range(size)],
        "prediction": (rng.random(size) > 0.9) * rng.integers(10, size=size),
        "confidence": rng.random(size) ** 0.25,
        "text": "A sentence of the kind that a labeller reads. " * 4,
        "picture": "a.png",
    }
    pd.DataFrame(pool).to_csv(path, index=False)
    return path


def milliseconds(browser, pool: Path, case: str, n_keys: int) -> np.ndarray:
    (fit_flags, label_flags), audit = _CASES[case], pool.with_suffix(".skstrat")
    audit.unlink(missing_ok=True)
    if skstrat(["fit", str(audit), str(pool), "--seed", "0", *fit_flags.split()]):
        raise SystemExit("fit failed")
    server = Server(audit, "--image", "picture", "--folder", pool.parent, *label_flags.split())
    page, laps = browser.new_page(), []
    try:
        page.add_init_script(_STOPWATCH)
        page.goto(server.address)
        page.wait_for_selector("#dock[data-ready=true]")
        for _ in range(n_keys):
            page.wait_for_timeout(_READING_MS)
            page.keyboard.press("0")
            laps.append(page.evaluate("window.lap"))
    finally:
        page.close()
        server.stop()
    return np.array(laps)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--keys", type=int, default=200)
    parser.add_argument("--page", type=Path, default=ROOT / "docs/labelling-page.md")
    arguments, rows = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        pools = [write_pool(Path(folder), size) for size in (_SMALL_POOL, arguments.rows)]
        for case in _CASES:
            small, large = (milliseconds(browser, pool, case, arguments.keys) for pool in pools)
            rows.append(
                {
                    "Interval": case,
                    "Median, ms": f"{np.median(large):.0f}",
                    "95th percentile": f"{np.quantile(large, 0.95):.0f}",
                    "Slowest": f"{large.max():.0f}",
                    "Median over a pool of 1,000's": f"{np.median(large) / np.median(small):.2f}",
                }
            )
    Settings(Path(), arguments.page, scale=1, n_jobs=1).write("page_speed", rows)


if __name__ == "__main__":
    main()
