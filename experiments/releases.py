"""Earlier releases, taken from this repository's history, for an experiment to run beside today's code."""

import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def unpack_source(commit: str, folder: str | Path) -> None:
    """Write the commit's src/ into `folder`."""
    archive = subprocess.run(["git", "archive", commit, "src"], cwd=ROOT, capture_output=True, check=True)
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
