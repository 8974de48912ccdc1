import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
needs_bash = pytest.mark.skipif(sys.platform == "win32" or not shutil.which("bash"), reason="the docs use bash")


def run_page(page, folder):
    environment = os.environ | {"PATH": os.path.dirname(sys.executable) + os.pathsep + os.environ["PATH"]}
    command = [sys.executable, Path(__file__).with_name("run_page.py"), page]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=600)


@needs_bash
@each_page
def test_the_code_in_the_docs_runs(page, tmp_path):
    shutil.copytree(ROOT / "samples", tmp_path / "samples")
    done = run_page(page, tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr


@needs_bash
def test_a_failing_block_is_noticed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("<!-- file: a -->\n```sh\nfalse\n```\n```console\nfalse\n```\n```sh\ntest ! -e a\ntrue\n```\n")
    assert "page.md:8: the block ended with status 1" in run_page(page, tmp_path).stderr


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def anchors(page):
    """The addresses of a page's headings, as GitHub makes them."""
    headings = re.findall(r"^#+ (.+)", prose(page), flags=re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [*PAGES, *sorted((ROOT / "docs/figures").glob("*.md"))], ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    links = re.findall(r"(?:\]\(|<img src=\")([^)\"#:]*)(?:#([^)]+))?[)\"]", re.sub(r"`[^`\n]*`", "", prose(page)))
    for name, anchor in links:
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_the_reference_is_fresh():
    done = subprocess.run([sys.executable, ROOT / "docs/make_reference.py", "--check"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
