"""A file or a word in the wrong place gets one message, which names the slip."""

import pytest

import opticode


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--files-from", "picture.jpg"], "needs a list of paths"),
        (["-p", "picture.jpg"], "picture.jpg: not a text file"),
        (["--annotate", "picture.jpg"], "picture.jpg': it exists and is no folder"),
    ],
)
def test_a_picture_after_the_wrong_flag(here, toy, root, tmp_path, flags, message):
    (tmp_path / "picture.jpg").write_bytes((root / "samples/label.jpg").read_bytes())
    done = here(toy("a", "code 1"), *flags)
    assert (done.returncode, done.err.count("\n"), message in done.err) == (2, 1, True)


def test_an_option_without_its_step_names_every_step_that_has_it():
    with pytest.raises(opticode.PipelineError, match=r"'barcode\.effort' or 'laser\.effort'"):
        opticode.Pipeline.load("linear", {"effort": "high"})


def test_an_empty_name():
    with pytest.raises(opticode.InputError, match="name is empty"):
        opticode.decode("")


def test_a_picture_that_is_open_as_text(root):
    with (root / "samples/label.jpg").open(encoding="utf-8") as file, pytest.raises(opticode.InputError, match="'rb'"):
        opticode.decode(file)
