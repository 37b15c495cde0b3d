"""A program written against a release keeps working."""

import subprocess
import sys

import pytest

from tests.formats.stored import RELEASE, RELEASE_2


@pytest.mark.parametrize("release", [RELEASE, RELEASE_2], ids=lambda folder: folder.name)
def test_a_program_written_for_the_release_runs(release, tmp_path):
    command = [sys.executable, release / "program.py"]
    ended = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr
