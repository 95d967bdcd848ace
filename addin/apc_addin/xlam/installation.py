"""Put the add-in where Excel loads it, in the user's own folders."""

import os
import sys
from dataclasses import dataclass
from pathlib import Path

from apc_addin.report.files import MAC_SANDBOX, save
from apc_addin.xlam.build import build_addin, check_replaceable, mac_script, stamp_of
from apc_addin.xlam.patches import MAC_SCRIPT
from apc_engine.errors import ApcError

_MAC_STARTUP = (
    "Library/Group Containers/UBF8T346G9.Office/User Content.localized/Startup.localized/Excel"
)


@dataclass(frozen=True)
class Machine:
    is_mac: bool
    home: Path
    app_data: Path
    interpreter: str

    @classmethod
    def here(cls) -> "Machine":
        if sys.platform not in ("win32", "darwin"):
            raise ApcError(
                "Excel add-ins run on Windows and Mac, and this is neither. Use 'apc reserve' "
                "here, or 'apc addin build' to look at the file."
            )
        app_data = Path(os.environ.get("APPDATA", Path.home() / "AppData/Roaming"))
        return cls(sys.platform == "darwin", Path.home(), app_data, sys.executable)

    @property
    def addin(self) -> Path:
        if self.is_mac:
            return self.home / _MAC_STARTUP / "apc.xlam"
        return self.app_data / "Microsoft/Excel/XLSTART/apc.xlam"

    @property
    def script(self) -> Path:
        """On a Mac, what starts Python from inside Excel's sandbox."""
        return self.home / "Library/Application Scripts/com.microsoft.Excel" / MAC_SCRIPT

    @property
    def settings(self) -> Path:
        """A file that the user may write. We never do."""
        return self.home / (MAC_SANDBOX if self.is_mac else ".apc") / "apc.conf"


def install(machine: Machine) -> list[Path]:
    check_replaceable(machine.addin)
    contents = {machine.addin: build_addin(machine.interpreter)}
    if machine.is_mac:
        contents[machine.script] = mac_script()
    for path, content in contents.items():
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise ApcError(
                f"The folder '{path.parent}' cannot be made: {error.strerror}. Allow this "
                "terminal to write there, and try again."
            ) from None
        save(path, content)
    return list(contents)


def uninstall(machine: Machine) -> list[Path]:
    ours = [machine.addin] if stamp_of(machine.addin) else []
    ours += [machine.script] if machine.is_mac and machine.script.exists() else []
    for path in ours:
        try:
            path.unlink()
        except OSError as error:
            raise ApcError(
                f"'{path}' cannot be removed: {error.strerror}. Close Excel, and try again."
            ) from None
    return ours
