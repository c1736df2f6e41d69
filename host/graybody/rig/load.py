"""Read a rig file, and say clearly what is wrong with a bad one."""

import codecs
import dataclasses
import os
import re
import tomllib
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from graybody.errors import InputError
from graybody.rig.quantity import Quantity
from graybody.rig.schema import Rig
from graybody.rig.section import nearest
from graybody.rig.wiring import check_wiring

FORMAT = 1
MAX_BYTES = 1_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def load_rig(path: str | os.PathLike[str]) -> Rig:
    try:
        with Path(path).open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(
            f"cannot read the rig file {path}: {error.strerror}. Check the path, or write one with `graybody init`."
        ) from None
    if len(content) > MAX_BYTES:
        raise InputError(f"{path} is over 1 MB, too large for a rig file. Is it the data file?")
    return parse_rig(_decode(content, str(path)), str(path))


def _decode(content: bytes, source: str) -> str:
    encodings = [encoding for mark, encoding in _MARKS if content.startswith(mark)]
    if b"\0" in content[:4]:
        encodings.append("utf-16-be" if content[0] == 0 else "utf-16-le")
    # °, µ and ± have the same bytes in the Windows code pages, so the values do not hang on which it was.
    for encoding in [*encodings[:1], "utf-8-sig", "cp1252"]:
        try:
            return content.decode(encoding).replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
        except UnicodeError:
            continue
    raise InputError(f"{source} is not text in a known encoding. Save it as UTF-8.")


def parse_rig(text: str, source: str = "the rig file") -> Rig:
    try:
        tables = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        advice = 'Put each quantity in straight double quotes, like length = "30 mm", and give each key once'
        raise InputError(f"{source} is not valid TOML: {error}. {advice}.") from None
    if tables.get("format", FORMAT) != FORMAT:
        raise InputError(
            f"{source} has format {tables['format']}, and this graybody reads format {FORMAT}. Upgrade graybody."
        )
    _refuse_blanks(text, source)
    try:
        rig = Rig.model_validate(_with_sample_defaults(tables))
        _check_references(rig)
    except ValidationError as error:
        raise InputError(f"{source}: {_explain(error)}") from None
    except ValueError as error:
        raise InputError(f"{source}: {error}") from None
    rig = _keyed(rig, "")
    rig._text = text
    if rig.node:
        check_wiring(rig)
    return rig


def _refuse_blanks(text: str, source: str) -> None:
    """A draft from `graybody init --from` has "?" wherever only its user knows the value."""
    found = (re.match(r'\s*(\w+)\s*=\s*"\?[ "]', line) for line in text.split("\n"))
    blanks = [f"{match[1]} (line {number})" for number, match in enumerate(found, 1) if match]
    if blanks:
        raise InputError(f'{source} is still a draft. Replace each "?" with your value: {", ".join(blanks)}.')


def _with_sample_defaults(tables: dict[str, Any]) -> dict[str, Any]:
    """Each of [samples.*] starts from [sample], and gets errors of its own."""
    common, samples = tables.get("sample", {}), tables.get("samples")
    if not (isinstance(common, dict) and isinstance(samples, dict) and samples):
        return tables
    merged = {name: common | own if isinstance(own, dict) else own for name, own in samples.items()}
    return tables | {"sample": {}, "samples": merged}


def _explain(error: ValidationError) -> str:
    first = error.errors()[0]
    # A union adds the name of each of its types to the location.
    path = [part for part in first["loc"] if part not in ("str", "constrained-int")]
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in path).lstrip(".")
    message = {
        "missing": "is missing. Add it",
        "tuple_type": 'must be a list, like ["30 mm", "30 mm", "60 mm"]',
        "model_type": f"must be a table. Write [{key}] on a line of its own, with its keys below",
        "dict_type": f"must hold named tables, like [{key}.name]",
    }.get(first["type"], first["msg"].removeprefix("Value error, "))
    if path[-1:] == ["column"]:
        message = "must be a column's name in quotes, or its position from 1"
    return (f"{key}: {message}" if key else message) + ("" if message[-1] in ".?" else ".")


def _check_references(rig: Rig) -> None:
    temperatures = [name for name, channel in rig.channel.items() if channel.is_temperature]
    for name, channel in rig.channel.items():
        for key, valid, kind in (
            ("sample", rig.samples, "[samples.NAME]"),
            ("spool", rig.spool, "[spool.NAME]"),
            ("temperature_channel", temperatures, "temperature channel"),
        ):
            wanted = getattr(channel, key)
            if wanted is not None and wanted not in valid:
                advice = nearest(wanted, valid) if valid else "Add one."
                raise ValueError(f'channel.{name}.{key}: no {kind} is named "{wanted}". {advice}')
        if channel.is_thermocouple and not rig.has("cold_junction"):
            raise ValueError(
                f"channel.{name} is a thermocouple, but there is no cold junction. "
                'Add a channel with role = "cold_junction", or [cold_junction] temperature.'
            )
        if channel.sample is None and rig.constant(channel.role):
            raise ValueError(f'role "{channel.role}" has both channel.{name} and a constant. Keep one.')
    if len([channel for channel in rig.channel.values() if channel.role == "time"]) > 1:
        raise ValueError('more than one channel has role = "time". Keep one.')
    for name, loss in rig.loss.items():
        if not rig.has(loss.to):
            raise ValueError(
                f'loss.{name} leads to "{loss.to}", whose temperature is unknown. '
                f"Add a channel with that role, or [{loss.to}] temperature."
            )
        if name in ("gas", "pumped_gas", "convection", "stored"):
            raise ValueError(
                f'loss.{name}: graybody computes a loss called "{name}" itself. Choose another name.'
            )


def _keyed(item: Any, key: str) -> Any:
    """Give each quantity its place in the file as its name."""
    if isinstance(item, Quantity):
        return dataclasses.replace(item, key=key)
    if isinstance(item, BaseModel):
        fields = {n: _keyed(getattr(item, n), f"{key}.{n}".lstrip(".")) for n in item.model_fields_set}
        if fields.get("correlation") and {"gain", "offset"} <= fields.keys():
            fields["offset"] = dataclasses.replace(
                fields["offset"], correlated=(fields["gain"], fields["correlation"])
            )
        return item.model_copy(update=fields)
    if isinstance(item, dict):
        return {name: _keyed(value, f"{key}.{name}") for name, value in item.items()}
    if isinstance(item, tuple):
        return tuple(_keyed(value, f"{key}[{place}]") for place, value in enumerate(item, 1))
    return item
