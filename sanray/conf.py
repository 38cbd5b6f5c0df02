"""Where the shipped configuration lies."""

from pathlib import Path


def conf_folder() -> Path:
    """sanray/conf_files in an installed wheel, conf/ in a checkout."""
    package = Path(__file__).resolve().parent
    shipped = package / "conf_files"
    return shipped if shipped.is_dir() else package.parent / "conf"


def names(group: str) -> list[str]:
    """The presets of a group such as "network" or "experiment"."""
    return sorted(path.stem for path in (conf_folder() / group).glob("*.yaml"))
