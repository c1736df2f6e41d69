"""A result as one page that needs nothing else, on a screen or on paper."""

import inspect
import os
import re
import tomllib
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from urllib.parse import quote

from markupsafe import Markup

from graybody.analysis import Campaign
from graybody.methods.registry import METHODS
from graybody.output import equation, figures, provenance
from graybody.output.files import replacing
from graybody.output.pages import render
from graybody.output.tabulate import heat_balances, surfaces
from graybody.result import Result


def _stated(tables: dict[str, Any], key: str) -> str:
    """An input of the budget, such as "sample.size[2]", as the rig file words it."""
    shared = re.sub(r"^samples\.[^.]+", "sample", key)  # each of [samples.*] starts from [sample]
    for path in (key, shared):
        item: Any = tables
        try:
            for name, place in re.findall(r"([^.\[\]]+)|\[(\d+)\]", path):
                item = item[name] if name else item[int(place) - 1]
        except (KeyError, IndexError, TypeError):
            continue
        if isinstance(item, str):
            return item
    return ""


def _page_figures(drawings: dict[str, figures.Drawing]) -> dict[str, dict[str, Markup]]:
    """Curves against time are drawn again for a phone, since their text would shrink with them."""
    sizes = {"wide": figures.WIDE, "narrow": figures.NARROW}
    return {
        name: {
            size: Markup(figures.inline_svg(drawing, name, width))
            for size, width in sizes.items()
            if size == "narrow" or name.startswith("readings")
        }
        for name, drawing in drawings.items()
        if not name.startswith("budget")  # on the page, its table has the bars
    }


def write_report(
    campaign: Campaign,
    result: Result,
    path: str | os.PathLike[str],
    drawings: dict[str, figures.Drawing] | None = None,
) -> None:
    method, rig = METHODS[result.method], campaign.rig
    tables, found = tomllib.loads(rig.text), surfaces(result)
    page = render(
        "report.html",
        result=result,
        surfaces=found,
        balances=heat_balances(result),
        figures=_page_figures(drawings or figures.drawings(campaign, result)),
        max_bars=figures.MAX_BARS,
        stated={line.input: _stated(tables, line.input) for surface in found for line in surface.budget},
        description=(inspect.getdoc(inspect.getmodule(method)) or "").partition("\n")[0],
        equations=equation.lines(method.formula),
        symbols=equation.symbols(method.formula),
        files=[provenance.data_file(table) for table in campaign.tables],
        versions=provenance.versions(),
        command=provenance.command(campaign),
        rig_text=rig.text.expandtabs(4),
        rig_url="data:application/toml;charset=utf-8," + quote(rig.text),
        written=f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
    )
    with replacing(Path(path)) as draft:
        draft.write_text(page, encoding="utf-8", errors="backslashreplace")
