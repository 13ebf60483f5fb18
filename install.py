"""Install wearcast into .venv beside this file, with a CPU build of torch. It needs nothing but Python."""

import argparse
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
PROGRAMS = ROOT / ".venv" / ("Scripts" if sys.platform == "win32" else "bin")
OLDEST_PYTHON = (3, 11)
CPU_INDEX = "https://download.pytorch.org/whl/cpu"


def pip_install(*arguments, silent=False):
    """Whether it succeeded."""
    command = [str(PROGRAMS / "python"), "-m", "pip", "install", "--quiet", "--disable-pip-version-check", *arguments]
    return subprocess.run(command, cwd=ROOT, capture_output=silent).returncode == 0


def install_cpu_torch():
    """On Linux the usual build brings several GB for graphics cards, which wearcast does not use."""
    pinned = re.search(r"^torch==\S+", (ROOT / "constraints.txt").read_text(encoding="utf-8"), re.MULTILINE)[0]
    wanted = ("--no-deps", f"{pinned}+cpu")
    # pip's own sources come first, for a site that has a mirror and no internet.
    if not (pip_install(*wanted, silent=True) or pip_install(*wanted, "--index-url", CPU_INDEX)):
        print("No CPU build of torch was found, so the usual one is taken. It may need several GB.", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dev", action="store_true", help="install in place, with Dask and the tools for the tests")
    developer = parser.parse_args().dev
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"error: wearcast needs Python 3.11 or later, and this is {sys.version.split()[0]}")
    print(f"Installing into {PROGRAMS.parent}. This takes a few minutes.", flush=True)
    if subprocess.run([sys.executable, "-m", "venv", str(PROGRAMS.parent)]).returncode:
        sys.exit("error: the virtual environment could not be made; the cause is above")
    if sys.platform == "linux":
        install_cpu_torch()
    # Not in place for a user: on Windows, Python 3.11 misreads the link to a folder with a name such as Цех.
    if not pip_install("-c", "constraints.txt", *(["-e", ".[dev,dask]"] if developer else ["."])):
        sys.exit("error: pip could not install wearcast; the cause is above")
    print(f"Installed. In wearcast's folder, this opens the page: {PROGRAMS.relative_to(ROOT) / 'wearcast'} app")


if __name__ == "__main__":
    main()
