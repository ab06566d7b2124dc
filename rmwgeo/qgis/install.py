"""Putting the scripts in a QGIS profile."""

import os
import re
import sys
from pathlib import Path

from .._errors import InputError, suggestion
from .._files import write_whole
from ..language import Message

_SCRIPTS = Path(__file__).parent / "scripts"


def profile_folders(profile: str) -> list[Path]:
    """The profile's folder for QGIS 3, and for QGIS 4 if that has run here."""
    if custom := os.environ.get("QGIS_CUSTOM_CONFIG_PATH"):
        roots = [Path(custom)]
    else:
        usual = {
            "win32": os.environ.get("APPDATA") or Path.home() / "AppData" / "Roaming",
            "darwin": Path.home() / "Library" / "Application Support",
        }
        data = (
            Path(usual.get(sys.platform, os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share")) / "QGIS"
        )
        roots = [root for root in (data / "QGIS3", data / "QGIS4") if root.is_dir()] or [data / "QGIS3"]
    known = {path.name for root in roots for path in root.glob("profiles/*") if path.is_dir()}
    if profile != "default" and profile not in known:
        hint = suggestion(profile, ["default", *sorted(known)])
        raise InputError(Message("result_commands.no-profile", name=profile, hint=hint))
    return [root / "profiles" / profile for root in roots]


def _is_redirected(folder: Path) -> bool:
    """The Microsoft Store's Python writes to a private copy of %APPDATA%, which QGIS does not see."""
    from_store = sys.platform == "win32" and "windowsapps" in sys.base_prefix.casefold()
    return from_store and "appdata" in (part.casefold() for part in folder.parts)


def install_scripts(profile: Path) -> Path:
    """QGIS loads each script on its own, so the shared part goes into each, with the command that it must call."""
    command = f"COMMAND = {[sys.executable, '-P', '-m', 'rmwgeo']!a}"
    common = re.sub(r"(?m)^COMMAND = .*$", lambda _: command, (_SCRIPTS / "common.py").read_text("utf-8"))
    folder = profile / "processing" / "scripts"
    if _is_redirected(folder):
        folder = Path.home() / "rmwgeo-qgis-scripts"
    for script in sorted(_SCRIPTS.glob("rmwgeo_*.py")):
        text = re.sub(r"(?m)^from \.common import (\([^)]*\)|.*)$", lambda _: common, script.read_text("utf-8"))
        write_whole(folder / script.name, text.encode())
    return folder
