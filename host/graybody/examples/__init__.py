"""A commented rig file for each method, and the published table."""

from importlib.resources import files


def rig_text(method: str) -> str:
    return files(__name__).joinpath(f"{method}.toml").read_text(encoding="utf-8")
