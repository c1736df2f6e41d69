"""A warning that travels with a table or a result."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Notice:
    """`code` is stable, for programs. `message` gives the likely cause and what to do."""

    code: str
    message: str
