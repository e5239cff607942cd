"""Keep the list of outputs in codecheck.yml up to date, and all else as people wrote it."""

import hashlib
import io
import re
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, YAMLError
from ruamel.yaml.util import load_yaml_guess_indent

from epiaudit.errors import InputError
from epiaudit.files.text import read_text

SPECIFICATION = "https://codecheck.org.uk/spec/config/1.0/"
OURS = "epiaudit_entries"  # a checksum of each entry that we wrote, which tells them from others'
SECTION = re.compile(r"^(?=\w+:)", re.M)


def updated_codecheck(path: Path, comments: dict[str, str]) -> str | None:
    """The file's text with an entry for each file in `comments`; None if it needs no change.

    An entry that somebody else wrote or reworded is never changed or removed.
    """
    before = read_text(path) if path.exists() else ""
    yaml, data = _load(before, path)
    unchanged = repr(data)
    data.setdefault("version", SPECIFICATION)
    entries = data["manifest"] = data.get("manifest") or []
    ours = str(data.get(OURS, "")).split()
    for index, entry in reversed(list(enumerate(entries))):
        if isinstance(entry, dict) and _mark(entry.get("file"), entry.get("comment")) in ours:
            if entry["file"] in comments:
                entry["comment"] = comments[entry["file"]]
            elif len(entry) == 2:
                del entries[index]
    listed = list(map(_file, entries))
    for file, comment in comments.items():
        if file not in listed:
            place = next((index for index, other in enumerate(listed) if other > file), len(listed))
            entries.insert(place, {"file": file, "comment": comment})
            listed.insert(place, file)
    data[OURS] = " ".join(_mark(*pair) for pair in comments.items())
    if repr(data) == unchanged:
        return None
    return _with_lost_remarks(_with_own_layout(_dump(yaml, data), before), before)


def _with_own_layout(after: str, before: str) -> str:
    """The new text, with each section that is not ours laid out exactly as it was."""
    old, new = (
        {section.partition(":")[0]: section for section in SECTION.split(text.rstrip() + "\n")}
        for text in (before, after)
    )
    ours = ("manifest", OURS) if "version" in old else ("version", "manifest", OURS)
    spliced = "".join((old | {key: new[key] for key in ours if key in new}).values())
    return spliced if before and _mean_the_same(spliced, after) else after


def _with_lost_remarks(after: str, before: str) -> str:
    """A remark beside an entry that has gone moves to the end. A '#' in quotes is no remark."""
    lost = (
        text for text in re.findall(r"(?:^|\s)(#.*)", before, re.M) if text.strip() not in after
    )
    remarks = (text for text in lost if _mean_the_same(before.replace(text, ""), before))
    return after + "".join(f"{remark}\n" for remark in remarks)


def _mean_the_same(first: str, second: str) -> bool:
    reader = YAML(typ="safe")
    try:
        return reader.load(first) == reader.load(second)
    except YAMLError:
        return False


def listed_files(content: bytes) -> set[str]:
    """The files in the manifest of a codecheck.yml with this content."""
    _, data = _load(content.decode("utf-8-sig"), Path("codecheck.yml"))
    return set(map(_file, data.get("manifest") or []))


def _file(entry: Any) -> str:
    return str(entry.get("file") if isinstance(entry, dict) else entry)


def _mark(file: Any, comment: Any) -> str:
    return "e" + hashlib.sha256(f"{file}\n{comment}".encode()).hexdigest()[:6]


def _load(text: str, path: Path) -> tuple[YAML, Any]:
    """The data, and a writer that keeps its comments, quotes and indentation."""
    yaml = YAML()
    yaml.preserve_quotes, yaml.explicit_start, yaml.width = True, True, 100
    try:
        data, indent, offset = load_yaml_guess_indent(text, yaml=yaml)
    except (YAMLError, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        place = f"{path}:{mark.line + 1}" if mark else path
        problem = getattr(error, "problem", error)
        raise InputError(
            f"{place}: not valid YAML ({problem}). Correct it; it is kept as it is."
        ) from None
    data = {} if data is None else data
    if not isinstance(data, dict) or not isinstance(data.get("manifest") or [], list):
        raise InputError(f"{path}: manifest: expected a list of '- file: ...'. Correct it.")
    yaml.indent(mapping=2, sequence=max(indent or 2, (offset or 0) + 2), offset=offset or 0)
    return yaml, data


def _dump(yaml: YAML, data: Any) -> str:
    yaml.dump(data, text := io.StringIO())
    return re.sub(r"(?<=\S) \n(?= +\S)", "\n", text.getvalue())  # it leaves a space at each fold
