"""Runs the command line as a user does, from this tree or from an earlier commit."""

import io
import subprocess
import sys
import tarfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

HERE = Path(__file__).parents[1]
LAST_RELEASE = "c4010ac"


@dataclass(frozen=True)
class Outcome:
    status: int
    seconds: float
    megabytes: float


def checked_out(commit: str, folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", commit], cwd=HERE, capture_output=True, check=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder


def relight(tree: Path, *arguments: object) -> Outcome:
    """From start to finish, with the peak memory of all its processes together."""
    command = [sys.executable, "-c", "import cli; cli.main()", *map(str, arguments)]
    began, quiet, peak = time.monotonic(), subprocess.DEVNULL, 0
    with psutil.Popen(command, cwd=tree, stdout=quiet, stderr=quiet) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                family = (process, *process.children(recursive=True))
                peak = max(peak, sum(each.memory_info().rss for each in family))
            time.sleep(0.05)
    return Outcome(process.returncode, time.monotonic() - began, peak / 2**20)
