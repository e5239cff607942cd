"""A receipt for each file that a job made: its checksum, and what it was made from.

A file is current only if its receipt names today's ticket. Receipts are never committed, so a fresh
clone trusts no committed output. They also tell our files from the user's.
"""

import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from epiaudit.paper.load import RESERVED
from epiaudit.storage import read_json, write
from epiaudit.workflow.fingerprint import checksum
from epiaudit.workflow.tickets import STATE, Job

RECEIPTS = Path(STATE, "receipts")
MANIFEST, REFERENCE = "results/manifest.json", "results/reference.json"
SKETCHES = f"{STATE}/sketches.json"  # on their way into the reference
FOLDERS = ("results", "figures", "report", STATE)  # where jobs write

Checksums = Callable[[str], str | None]


class Receipt(NamedTuple):
    """What is known of one output."""

    sha256: str
    ticket: str = ""  # the ticket's digest
    read: Mapping[str, str | None] = {}  # the files that the user's Python opened
    added: bool = False  # made by a rule of the user's

    def reads_are_unchanged(self, checksum_of: Checksums) -> bool:
        """Whether each file that was read still has the checksum that it had then."""
        return all(checksum_of(path) == known for path, known in self.read.items())


def write_receipt(path: str, receipt: Receipt, base: Path = Path()) -> None:
    """Store the receipt for the output at this path, under the folder `base`."""
    write(base / RECEIPTS / path, json.dumps(receipt._asdict()))


def sign(outputs: list[str], ticket: str, read: Mapping[str, str | None]) -> None:
    """Write receipts for a job's outputs as they now are, given its ticket's digest."""
    for path in outputs:
        write_receipt(path, Receipt(checksum(path), ticket, read))


def all_receipts(base: Path = Path()) -> dict[str, Receipt]:
    """By the path of the file that each is for."""
    receipts = {}
    for path in (base / RECEIPTS).rglob("[!.]*.*"):
        with suppress(OSError, ValueError, TypeError):  # a folder, or damaged: as good as none
            receipts[path.relative_to(base / RECEIPTS).as_posix()] = Receipt(**read_json(path))
    return receipts


def is_current(job: Job, receipts: Mapping[str, Receipt], checksum_of: Checksums) -> bool:
    """Whether every output was made from this very ticket, and is still as it was made."""
    return all(
        (receipt := receipts.get(path))
        and receipt.ticket == job.digest
        and receipt.sha256 == checksum_of(path)
        and receipt.reads_are_unchanged(checksum_of)
        for path in job.outputs
    )


def from_elsewhere(
    receipts: Mapping[str, Receipt], checksum_of: Checksums, base: Path = Path()
) -> dict[str, Receipt]:
    """Receipts for files that another machine or an earlier release made, as its lists show.

    They name no ticket, so those files count as ours but never as current.
    """
    found = {}
    for path, sha256, added in _listed(base):
        signed = path in receipts and receipts[path].sha256 == sha256
        if not signed and is_output_path(path) and checksum_of(path) == sha256:
            found[path] = Receipt(sha256, added=added)
    return found


def _listed(base: Path) -> Iterator[tuple[str, str, bool]]:
    for name in (MANIFEST, REFERENCE):
        with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
            for path, entry in read_json(base / name)["artifacts"].items():
                yield path, entry["sha256"], entry["rule"] not in RESERVED
            yield name, checksum(base / name), False


def is_output_path(path: str) -> bool:
    """Whether the path stays inside a folder that jobs write to."""
    parts = PurePosixPath(path).parts
    return len(parts) > 1 and parts[0] in FOLDERS and ".." not in parts
