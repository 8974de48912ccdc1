import json
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import opticode
from opticode import registry
from opticode.cli import main

TOY = Path(__file__).with_name("toy.py")
PIPELINE = "steps:\n  - acquire: lines\n  - decode: say\n"


@pytest.fixture
def fresh(monkeypatch):
    """A registry of this test's own."""
    monkeypatch.setattr(registry, "_registry", None)


@pytest.fixture
def write(tmp_path, monkeypatch):
    """write(name, text) makes a file in the working folder, which is new and holds the pipeline toy.yaml."""
    monkeypatch.chdir(tmp_path)

    def make(name, text):
        path = Path(name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return name

    make("toy.yaml", PIPELINE)
    return make


@pytest.fixture
def toy(fresh, write):
    """toy(name, *lines) makes a file of pages for the toy plugin, which is loaded."""
    opticode.load_plugin(TOY)
    return lambda name, *lines: write(name, "\n".join(["toy", *lines]))


class Command:
    base = (sys.executable, "-m", "opticode")
    decode = (*base, "decode", "--plugin", str(TOY), "-p", "toy.yaml")

    def __call__(self, *arguments, base=base, **options):
        done = subprocess.run([*base, *map(str, arguments)], capture_output=True, timeout=300, **options)
        done.out, done.err = done.stdout.decode(), done.stderr.decode()
        assert "Traceback" not in done.err, done.err
        return done

    def toy(self, *arguments, **options):
        return self(*arguments, base=self.decode, **options)

    def pages(self, *arguments, **options):
        return [json.loads(line) for line in self.toy("--format", "jsonl", *arguments, **options).out.splitlines()]


@pytest.fixture
def cli(write, monkeypatch):
    """Runs the command line; `.toy` and `.pages` decode with the toy pipeline."""
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)  # or each start would compile the source again
    return Command()


@pytest.fixture
def here(toy, monkeypatch, capfd):
    """As `cli.toy`, in this process, which is far quicker. `pipeline` replaces the toy one."""
    monkeypatch.setattr("gc.freeze", lambda: None)
    monkeypatch.setattr("gc.set_threshold", lambda *_: None)
    monkeypatch.setattr(os, "environ", os.environ.copy())
    monkeypatch.setattr(registry.log, "handlers", [])
    level = registry.log.level

    def run(*arguments, pipeline="toy.yaml"):
        registry.log.handlers.clear()
        monkeypatch.setattr(sys, "argv", ["opticode", "decode", "-j1", "-p", pipeline, *map(str, arguments)])
        with pytest.raises(SystemExit) as end:
            main()
        out, err = capfd.readouterr()
        return SimpleNamespace(returncode=end.value.code, out=out, err=err)

    yield run
    registry.log.setLevel(level)


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parents[2]
