"""The file that holds one run. `docs/stored-format.md` describes it."""

import io
import json
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cmoead_core.errors import InputError

FORMAT = 1
SEAL_LENGTH = 44  # "cmoead 1 <key> <seed> <crc>", kept as the zip file's comment


def _seal(body: bytes | memoryview, key: str, seed: int) -> bytes:
    return f"cmoead {FORMAT} {key} {seed:09d} {zlib.crc32(body):08x}".encode()


def encode(about: dict[str, Any], arrays: dict[str, NDArray[Any]]) -> bytes:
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
    source: Path | bytes
    about: dict[str, Any]

    def array(self, name: str) -> NDArray[Any]:
        """population or archive (columns x, f, violation), front, history or history_fronts."""
        with _open(self.source) as archive, archive.open(f"{name}.npy") as member:
            return np.lib.format.read_array(member, allow_pickle=False)

    def names(self) -> list[str]:
        with _open(self.source) as archive:
            return [name.removesuffix(".npy") for name in archive.namelist() if name.endswith(".npy")]

    def points(self, name: str = "population") -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
        """X, F and CV of the population or the archive."""
        rows, n_var = self.array(name), self.about["n_var"]
        return rows[:, :n_var], rows[:, n_var:-1], rows[:, -1]


def _open(source: Path | bytes) -> zipfile.ZipFile:
    return zipfile.ZipFile(io.BytesIO(source) if isinstance(source, bytes) else source)


def read_run(source: Path | str | bytes) -> StoredRun:
    """Open a stored run, whichever release wrote it."""
    source = Path(source) if isinstance(source, str) else source
    name = source if isinstance(source, Path) else "the run"
    try:
        content = source.read_bytes() if isinstance(source, Path) else source
        with _open(content) as archive:
            about = json.loads(archive.read("about.json"))
        if about["format"] != FORMAT:
            raise InputError(f"{name} has format {about['format']}; this release reads format {FORMAT}")
        if is_sound(content, about["key"], about["seed"]):
            return StoredRun(source, about)
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from None
    except (zipfile.BadZipFile, KeyError, TypeError, json.JSONDecodeError, UnicodeDecodeError):
        pass
    raise InputError(f"{name} is damaged, or is not a stored run")
