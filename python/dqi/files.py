"""Operators in Matrix Market files."""

import os
import shutil
import uuid
from pathlib import Path
from typing import Any

from . import _core
from ._core import Error, Operator


def write_matrix_market(path: Any, op: Operator) -> None:
    """Writes the entries so that they read back exactly. A file is replaced only once whole."""
    text = _core._matrix_market_text(Operator(op))
    target = Path(os.fsdecode(path)).resolve()
    if target.exists() and not target.is_file():
        raise Error(f"cannot write {target}: it is not a plain file")
    unfinished = target.with_name(f".dqi-{uuid.uuid4().hex}.part")
    try:
        unfinished.write_bytes(text)
        if target.exists():
            shutil.copymode(target, unfinished)
        unfinished.replace(target)
    finally:
        unfinished.unlink(missing_ok=True)


def read_matrix_market(path: Any) -> Operator:
    """Reads any format, field and symmetry. A malformed file raises, with the line number."""
    text = Path(os.fsdecode(path)).read_bytes()
    return _core._from_matrix_market(text, b"complex" in text.lstrip().split(b"\n", 1)[0].lower())
