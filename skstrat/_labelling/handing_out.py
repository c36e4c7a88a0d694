"""Draws items into batches, and writes their files."""

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from skstrat._answers.class_labels import NONE_OF_THESE
from skstrat._answers.whole_labels import WholeLabels
from skstrat._engine.engine import Engine
from skstrat._formats.atomic import Draft
from skstrat._formats.errors import FileError
from skstrat._labelling.batch import (
    FIRST_LABEL,
    LABEL,
    MOST_CHOICES,
    REVIEW_MARK,
    Batch,
    batch_bytes,
    check_batch_name,
)
from skstrat._labelling.saved import Saved
from skstrat._labelling.whole_batches import asking_whole
from skstrat._questions.records import answers_table

_MAX_PARTS = 1000


def batch_paths(output: Path | None, n_parts: int) -> list[Path]:
    if output is None:
        if n_parts > 1:
            raise ValueError("--parts writes several files, so name them, as in -o batch.csv.")
        return []
    check_batch_name(output)
    if n_parts > _MAX_PARTS:
        raise ValueError(f"--parts can be at most {_MAX_PARTS:,}.")
    numbered = (output.with_stem(f"{output.stem}-{part + 1}") for part in range(n_parts))
    return [output] if n_parts == 1 else list(numbered)


def new_parts(engine: Engine, n: int, n_parts: int) -> list[list[int]]:
    """Each part is a batch of its own, so that its first rows are a fair sample."""
    size, n_larger = divmod(min(n, engine.n_left), n_parts)
    sizes = filter(None, (size + (part < n_larger) for part in range(n_parts)))
    return [part for size in sizes if (part := engine.query(size).tolist())]


def pending_parts(engine: Engine, n_parts: int) -> list[list[int]]:
    """Whole batches, dealt out in turn: the later half of a split one would look passed over."""
    answers = answers_table(engine)
    pending = answers[answers["status"] == "pending"]
    turn = pending["batch"].factorize()[0] % n_parts
    return [positions.tolist() for _, positions in pending["position"].groupby(turn)]


def batch_to_label(
    saved: Saved,
    positions: list[int],
    *,
    asks_verdicts: bool,
    show_first: bool = False,
    prefill: bool = False,
    suffix: str = ".csv",
) -> Batch:
    shown, labels = saved.items.carried(positions), saved.labels
    if saved.is_review:
        shown = {REVIEW_MARK: ["review"] * len(positions)} | shown
    if show_first:
        shown[FIRST_LABEL] = saved.first_labels(positions)
    if asks_verdicts:
        shown |= saved.prediction_columns(positions)
        to_fill, choices = saved.verdicts.column_names, [*saved.verdicts.choices, "skip"]
    elif isinstance(labels, WholeLabels):
        answers = saved.predicted(positions)[0] if prefill else None
        return asking_whole(saved.batch(positions, shown), labels.cells, suffix, answers)
    else:
        to_fill, choices = [LABEL], []
        if (offered := labels.choices) is not None and len(offered) <= MOST_CHOICES:
            choices = [*offered, NONE_OF_THESE, "skip" if labels.means_skip("skip") else "[skip]"]
    return replace(saved.batch(positions, shown), to_fill=to_fill, choices=choices)


class Outbox:
    """Batch files that get their names when the block ends. Open the evaluation inside it.

    A draft is on the disk before its items are stored as handed out, and gets its name only
    after that. So a full disk spends no budget, and no file lists items that a crash forgot.
    """

    def __init__(self) -> None:
        self._drafts: list[Draft] = []
        self._cleanup = ExitStack()
        self._way_back = "query --pending"

    def hand_out(
        self,
        saved: Saved,
        paths: list[Path],
        n: int | None,
        *,
        verdicts: bool,
        show_first: bool = False,
        prefill: bool = False,
    ) -> list[tuple[list[int], Batch]]:
        """Share `n` new items, or else the pending ones, among the files. Without files, one batch.

        Returns the positions and the batch of each part that has any.
        """
        saved.check_can_show_first(show_first)
        asks_verdicts = saved.needs_verdicts(verdicts)
        saved.check_can_prefill(prefill, asks_verdicts=asks_verdicts)
        engine, n_parts = saved.engine, len(paths) or 1
        parts = pending_parts(engine, n_parts) if n is None else new_parts(engine, n, n_parts)
        batches = [
            batch_to_label(
                saved, part, asks_verdicts=asks_verdicts, show_first=show_first, prefill=prefill,
                suffix=paths[0].suffix.lower() if paths else ".csv",
            )
            for part in parts
        ]  # fmt: skip
        for path, part, batch in zip(paths, parts, batches, strict=False):
            self.add(saved, path, batch)
            if n is not None:
                saved.handouts.note_batch_file(part[0], str(path))
        return list(zip(parts, batches, strict=True))

    def add(self, saved: Saved, path: Path, batch: Batch) -> None:
        _check_replaceable(saved, path)
        self._way_back = "query --pending" + " --review" * saved.is_review
        self._draft(saved, path, batch_bytes(batch, path.suffix))
        if batch.config and _is_replaceable(saved, config := config_path(path)):
            self._draft(saved, config, batch.config)

    def _draft(self, saved: Saved, path: Path, content: bytes) -> None:
        draft = self._cleanup.enter_context(Draft(path))
        draft.write(content)
        saved.handouts.note_batch(content)
        self._drafts.append(draft)

    def __enter__(self) -> "Outbox":
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        with self._cleanup:
            if failure is None:
                self._publish()

    def _publish(self) -> None:
        try:
            for draft in self._drafts:
                draft.publish()
        except FileError as error:
            way_out = f"Its items are pending: get them with {self._way_back}."
            raise FileError(f"{error} {way_out}") from error


def config_path(tasks: Path) -> Path:
    return tasks.with_suffix(".xml")


def _is_replaceable(saved: Saved, path: Path) -> bool:
    if not path.is_file():
        return not path.exists()
    old = path.read_bytes()
    return not old or any(stage.handouts.is_untouched_batch(old) for stage in saved.stages)


def _check_replaceable(saved: Saved, path: Path) -> None:
    if not _is_replaceable(saved, path):
        raise FileError(
            f"{path} already exists and may hold labels, so it was not overwritten and no items "
            "were handed out. Choose another name, or delete it once update has stored its labels."
        )
