"""Where items went: into which batch file, or to the page."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field


@dataclass
class Handouts:
    digests: set[str] = field(default_factory=set)  # of the batch files as they were written
    files: dict[int, str] = field(default_factory=dict)  # by the position of the first item
    page: set[int] = field(default_factory=set)

    def note_batch(self, content: bytes) -> None:
        """Remember a batch file, so that it can be told from one that somebody worked on."""
        self.digests.add(hashlib.sha256(content).hexdigest())

    def is_untouched_batch(self, content: bytes) -> bool:
        return hashlib.sha256(content).hexdigest() in self.digests

    def note_batch_file(self, first_position: int, name: str) -> None:
        self.files[first_position] = name.encode(errors="replace").decode()

    def on_page(self) -> set[int]:
        """The positions that the labelling page has taken."""
        return set(self.page)

    def note_on_page(self, positions: Sequence[int]) -> None:
        self.page.update(positions)

    def __or__(self, other: "Handouts") -> "Handouts":
        return Handouts(
            self.digests | other.digests, self.files | other.files, self.page | other.page
        )
