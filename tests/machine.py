"""What the tests ask of the machine: other processes, and things that may be absent."""

import os
import subprocess
import sys
import textwrap

import pytest

MEMORY_CAP = "import resource; resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))\n"


def unavailable(reason):
    """Skip the test, or fail it where nothing may be missing."""
    if os.environ.get("BMDP_TEST_NO_SKIPS"):
        pytest.fail(reason)
    pytest.skip(reason)


def python(*arguments, **options):
    """Run a new interpreter, and capture what it writes."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    return subprocess.run([sys.executable, *arguments], timeout=300, **options)


def output_of(program, *arguments, capped=False):
    """What a program prints. It must succeed, and in 2 GiB of address space if it is `capped`."""
    done = python("-c", MEMORY_CAP * capped + textwrap.dedent(program), *arguments, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout
