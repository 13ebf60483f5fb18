"""The running wearcast as a wheel, which a logged model carries so that its requirements can be installed.

wearcast is on no public index. A requirement by name would fail there, or fetch a stranger's package of that name.
"""

import base64
import hashlib
import re
import zipfile
from importlib.metadata import distribution, version
from pathlib import Path

from wearcast.runtime.version import __version__

_WHEEL = "Wheel-Version: 1.0\nGenerator: wearcast\nRoot-Is-Purelib: true\nTag: py3-none-any\n"


def wheel_name() -> str:
    return f"wearcast-{__version__}-py3-none-any.whl"


def pinned_dependencies() -> list[str]:
    """What wearcast needs, at the installed versions. A local label such as `+cpu` is on no index, and is left off."""
    needed = [line for line in distribution("wearcast").requires or () if "extra ==" not in line]
    names = [re.split(r"[^\w.-]", line, maxsplit=1)[0] for line in needed]
    return [f"{name}=={version(name).partition('+')[0]}" for name in names]


def write_wheel(folder: Path) -> None:
    """Pack the installed files, so that it takes neither the source tree, a build tool nor the network."""
    package, installed = Path(__file__).parents[1], distribution("wearcast")
    info = f"wearcast-{__version__}.dist-info"
    files = {
        file.relative_to(package.parent).as_posix(): file.read_bytes()
        for file in sorted(package.rglob("*"))
        if file.is_file() and file.suffix != ".pyc"
    }
    files |= {f"{info}/{name}": (installed.read_text(name) or "").encode() for name in ("METADATA", "entry_points.txt")}
    files[f"{info}/WHEEL"] = _WHEEL.encode()
    record = [f"{name},sha256={_digest(content)},{len(content)}\n" for name, content in files.items()]
    files[f"{info}/RECORD"] = "".join([*record, f"{info}/RECORD,,\n"]).encode()
    folder.mkdir()
    with zipfile.ZipFile(folder / wheel_name(), "w", zipfile.ZIP_DEFLATED) as wheel:
        for name, content in files.items():
            wheel.writestr(name, content)


def _digest(content: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip("=")
