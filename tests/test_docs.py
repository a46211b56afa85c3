"""Runs the examples of the README and the manual.

In a console block, `$ ` starts a command. The lines under it must be in its output, in order and
apart from spacing; `...` stands for anything.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from samples import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(console|python)\n(.*?)^```", re.M | re.S)
ENVIRONMENT = {
    **os.environ,
    "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
    "MPLBACKEND": "Agg",
}


def shell(command, folder, **more):
    return subprocess.run(
        command,
        cwd=folder,
        env=ENVIRONMENT,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        **more,
    )


def check_console(block, folder):
    for example in re.split(r"^\$ ", block, flags=re.M)[1:]:
        command, shown = re.match(r"((?:.*\\\n)*.*)\n((?s:.*))", example).groups()
        done = shell(command, folder, shell=True)
        assert done.returncode == 0 or (shown.strip() and done.returncode <= 2), done.stdout
        assert "Traceback" not in done.stdout
        assert done.returncode < 2 or "error" in shown, done.stdout
        rest = " ".join(done.stdout.split())
        for piece in re.split(r"\n|(?<![^\s])\.\.\.(?![^\s])", shown):
            piece = " ".join(piece.split())
            assert piece in rest, f"{command}: '{piece}' is not in\n{done.stdout[:3000]}"
            rest = rest[rest.index(piece) + len(piece) :]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_lead_somewhere(page, tmp_path):
    text = page.read_text(encoding="utf-8")
    for link in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / link).exists(), link
    for folder in ("decks", "golden"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    blocks = BLOCK.findall(text)
    for block in (block for kind, block in blocks if kind == "console"):
        check_console(block, tmp_path)
    if script := "\n".join(block for kind, block in blocks if kind == "python"):
        done = shell([sys.executable, "-c", script], tmp_path)
        assert done.returncode == 0, done.stdout


def test_the_readme_runs_a_published_deck_and_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    command = re.search(r"&& \.venv/bin/(legacy-sc run .*)", readme)[1]
    assert "CRRTE DE FALLA" in shell(command, ROOT, shell=True).stdout
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
