"""The base of every table in the rig file."""

import difflib
import unicodedata
from collections.abc import Iterable
from typing import Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, model_validator


def nearest(word: str, valid: Iterable[str]) -> str:
    """A sentence that offers the nearest valid word, or lists them all."""
    options = {option.lower(): option for option in valid}
    close = difflib.get_close_matches(word.lower(), options, n=1, cutoff=0.6)
    return f'Did you mean "{options[close[0]]}"?' if close else f"Valid here: {', '.join(options.values())}."


def one_of(options: Iterable[str], **aliases: str) -> BeforeValidator:
    """A validator for a word from a list, in any case."""
    valid = list(options)
    spellings = {option.lower(): option for option in valid} | aliases

    def validate(word: Any) -> str:
        try:
            return spellings[unicodedata.normalize("NFKC", str(word)).strip().lower()]
        except KeyError:
            raise ValueError(f'"{word}" is not valid. {nearest(str(word), valid)}') from None

    return BeforeValidator(validate)


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, table: Any) -> Any:
        if isinstance(table, dict):
            for key in table:
                if key in cls.model_fields:
                    continue
                if key in ("format", "method"):  # TOML gives a key to whichever table it follows
                    raise ValueError(f'"{key}" is in the wrong place. Move it above the first table')
                raise ValueError(f'unknown key "{key}". {nearest(key, cls.model_fields)}')
        return table

    def require(self, *keys: str, because: str) -> None:
        missing = [key for key in keys if getattr(self, key) is None]
        if missing:
            raise ValueError(f"{because} needs {' and '.join(missing)}")

    def exclude(self, *keys: str) -> None:
        """Refuse keys that say the same thing twice."""
        given = [key for key in keys if getattr(self, key) not in (None, ())]
        if len(given) > 1:
            raise ValueError(f"{' and '.join(given)} exclude each other. Keep one")
