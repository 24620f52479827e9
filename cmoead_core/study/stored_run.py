"""The file that holds one run. `docs/formats.md` describes it."""

import io
import json
import pickle
import struct
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cmoead_core.errors import InputError

FORMAT = 1
HEADER = struct.Struct("<18xI4xHH")  # of a zip member: the sizes of its body, its name and its extras
SEAL_LENGTH = 44  # "cmoead 1 <key> <seed> <crc>", kept as the zip file's comment


def _checksum(body: bytes | memoryview) -> bytes:
    return b"%08x" % zlib.crc32(body)


def _seal(body: bytes | memoryview, key: str, seed: int) -> bytes:
    return f"cmoead {FORMAT} {key} {seed:09d} ".encode() + _checksum(body)


def encode(about: dict[str, Any], arrays: dict[str, NDArray[Any]]) -> bytes:
    """Return a run as a zip file, sealed with its key, its seed and a checksum."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(
            zipfile.ZipInfo("about.json"), json.dumps({"format": FORMAT, **about}, allow_nan=False)
        )
        for name, array in arrays.items():
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w") as member:
                np.lib.format.write_array(member, np.ascontiguousarray(array), allow_pickle=False)
        archive.comment = b" " * SEAL_LENGTH
    body = buffer.getvalue()[:-SEAL_LENGTH]
    return body + _seal(body, about["key"], about["seed"])


def is_sound(content: bytes, key: str, seed: int) -> bool:
    """Whether these bytes are that run, whole and unaltered."""
    return content[-SEAL_LENGTH:] == _seal(memoryview(content)[:-SEAL_LENGTH], key, seed)


@dataclass(frozen=True)
class StoredRun:
    """One run of a study, as `Results.runs` gives it.

    Parameters
    ----------
    source : Path or bytes
        Its file, or that file's content. Arrays are read from it when they are asked for.
    about : dict
        Its `seed`, `evaluations`, `seconds`, `scores`, and the `definition` of its cell.
    """

    source: Path | bytes
    about: dict[str, Any]

    def __copy__(self) -> "StoredRun":
        """Return the run with an `about` of its own. pickle makes that several times sooner than deepcopy."""
        return StoredRun(self.source, pickle.loads(pickle.dumps(self.about)))

    def array(self, name: str) -> NDArray[Any]:
        """Return one array: front, history, history_fronts, or population or archive (columns x, f, violation)."""
        member = self._members()[f"{name}.npy"]
        return np.lib.format.read_array(io.BytesIO(member), allow_pickle=False)

    def names(self) -> list[str]:
        """List the arrays that it has."""
        return [name.removesuffix(".npy") for name in self._members() if name.endswith(".npy")]

    def _members(self) -> dict[str, memoryview]:
        content = self.source if isinstance(self.source, bytes) else self.source.read_bytes()
        if not content.endswith(_checksum(memoryview(content)[:-SEAL_LENGTH])):
            raise InputError(f"{self.source if isinstance(self.source, Path) else 'the run'} is damaged")
        return dict(_members(content))

    def points(self, name: str = "population") -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
        """Return X, F and CV of the population or the archive."""
        rows, n_var = self.array(name), self.about["n_var"]
        return rows[:, :n_var], rows[:, n_var:-1], rows[:, -1]


def _members(content: bytes) -> Iterator[tuple[str, memoryview]]:
    """Yield what `encode` wrote, in order. A study opens tens of thousands, so this skips zipfile's directory."""
    at, view = 0, memoryview(content)
    while content.startswith(b"PK\3\4", at):
        size, named, extra = HEADER.unpack_from(content, at)
        name = content[at + HEADER.size : at + HEADER.size + named]
        at += HEADER.size + named + extra + size
        yield name.decode(), view[at - size : at]


def read_run(source: Path | str | bytes) -> StoredRun:
    """Open a stored run, whichever release wrote it."""
    source = Path(source) if isinstance(source, str) else source
    name = source if isinstance(source, Path) else "the run"
    try:
        content = source.read_bytes() if isinstance(source, Path) else source
        about = json.loads(bytes(next(_members(content))[1]))
        if about["format"] != FORMAT:
            raise InputError(f"{name} has format {about['format']}; this release reads format {FORMAT}")
        if is_sound(content, about["key"], about["seed"]):
            return StoredRun(source, about)
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from None
    except (StopIteration, struct.error, KeyError, TypeError, json.JSONDecodeError, UnicodeDecodeError):
        pass
    raise InputError(f"{name} is damaged, or is not a stored run")
