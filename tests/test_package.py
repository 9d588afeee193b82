"""The package as a whole: its public names, its imports and its manual."""

import ast
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import bmdp
from bmdp.cli import main

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
LAYERS = ["files", "model", "journeys", "solving", "allocating", "report", "cli"]


def test_every_public_name_is_in_the_manual():
    manual = (ROOT / "docs" / "interface.md").read_text()
    names = set(bmdp.__all__)
    for kind in filter(
        lambda x: isinstance(x, type) and not issubclass(x, Exception | tuple), vars(bmdp).values()
    ):
        names |= {name for name in dir(kind) if not name.startswith("_")}
    assert [name for name in sorted(names) if not re.search(rf"\b{name}\b", manual)] == []


def test_importing_loads_nothing_heavy_but_numpy():
    program = "import sys, bmdp; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", program], text=True).split())
    heavy = {
        "polars",
        "pandas",
        "pyarrow",
        "scipy",
        "matplotlib",
        "tqdm",
        "safetensors",
        "distributed",
    }
    assert "numpy" in loaded
    assert not heavy & loaded


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_one_way(layer):
    later = {f"bmdp.{name}" for name in LAYERS[LAYERS.index(layer) + 1 :]}
    for file in (ROOT / "python" / "bmdp" / layer).rglob("*.py"):
        imports = [
            n.module for n in ast.walk(ast.parse(file.read_text())) if isinstance(n, ast.ImportFrom)
        ]
        assert not {".".join(module.split(".")[:2]) for module in imports} & later, file


@pytest.mark.filterwarnings("ignore::bmdp.BmdpWarning")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run_and_the_links_lead_somewhere(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    text, names = page.read_text(), {"__name__": "example"}
    for language, code in re.findall(r"^```(python|sh)\n(.*?)^```", text, re.S | re.M):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
            continue
        for line in code.replace("\\\n", " ").splitlines():
            if line.startswith("bmdp "):
                assert not main(shlex.split(line, comments=True)[1:]), line
            elif line.startswith("printf "):
                subprocess.run(line, shell=True, check=True)
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists(), target
