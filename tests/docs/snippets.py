"""Runs the code blocks of the manual's pages, as docs/contributing.md describes.

    python tests/docs/snippets.py [--long] PAGE ...

It prints what each block prints. All pages share one process, since starting sanray costs more than most blocks do.
"""

import argparse
import contextlib
import io
import re
import shlex
import subprocess
import sys
import tempfile
import traceback
from pathlib import Path
from typing import NamedTuple

_FENCED = re.compile(r"(?:^<!-- (?P<mark>[^\n]*) -->\n)?^```(?P<language>\w*)\n(?P<text>.*?)^```$", re.M | re.S)


class Block(NamedTuple):
    line: int
    mark: str
    language: str
    text: str


class PageError(Exception):
    pass


class Terminal(io.StringIO):
    encoding = "utf-8"  # without one, sanray prints only ASCII


class PlainInstall:
    """An import hook that hides what only the tests install."""

    def find_spec(self, name, path, target=None):
        if name in ("pandas", "polars", "duckdb", "IPython"):
            raise ModuleNotFoundError(f"A plain install has no {name}.", name=name)


def blocks(page):
    return [
        Block(page.count("\n", 0, found.start()) + 1, found["mark"] or "", found["language"], found["text"])
        for found in _FENCED.finditer(page)
    ]


def shows(shown, printed):
    """Whether `shown` is `printed`, but for spaces at the ends of lines and for lines that `...` stands for."""
    lines = [line.rstrip() for line in shown.strip("\n").splitlines()]
    pattern = "".join(r"(?:.*\n)*?" if line == "..." else re.escape(line) + r" *\n" for line in lines)
    return re.fullmatch(pattern, printed.strip("\n") + "\n") is not None


def _run_shell(text):
    """sanray's commands run in this process. Bash checks their quoting, and runs any other command."""
    from sanray.cli import main

    subprocess.run(["bash", "-n"], input=text, text=True, check=True)
    for line in text.replace("\\\n", " ").splitlines():
        words = shlex.split(line, comments=True)
        if words[:1] == ["sanray"]:
            status = main(words[1:])
        else:
            done = subprocess.run(["bash", "-c", line], capture_output=True, text=True)
            sys.stdout.write(done.stdout)
            sys.stderr.write(done.stderr)
            status = done.returncode
        if status:
            raise PageError(f"Exit status {status} from: {line}")


def _run(block, names):
    """Returns the standard output. Standard error has the progress, which differs from run to run."""
    printed, notes = Terminal(), Terminal()
    try:
        with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(notes):
            if block.language == "sh":
                _run_shell(block.text)
            else:
                exec(block.text, names)
    except Exception:
        raise PageError(f"line {block.line}:\n{notes.getvalue()}{traceback.format_exc()}") from None
    print(f"{block.text}--- printed:\n{notes.getvalue()}{printed.getvalue()}")
    return printed.getvalue()


def run_page(page, long=False):
    """In the current folder. Raises PageError at the first block that fails."""
    names, printed = {}, None
    for block in blocks(page):
        if not block.language:
            raise PageError(f"line {block.line}: the block names no language. Use sh, python or text.")
        if block.mark.startswith("file: "):
            Path(block.mark.removeprefix("file: ")).write_text(block.text, encoding="utf-8")
        elif block.mark == "output":
            if printed is not None and not shows(block.text, printed):
                raise PageError(f"line {block.line}: the page shows other output than this:\n{printed}")
        elif block.mark.startswith("not run: ") or (block.mark == "long" and not long):
            printed = None
        elif block.mark not in ("", "long"):
            raise PageError(f"line {block.line}: the comment '{block.mark}' means nothing.")
        elif block.language in ("sh", "python"):
            printed = _run(block, names)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="+", type=Path)
    parser.add_argument("--long", action="store_true")
    arguments = parser.parse_args()
    sys.meta_path.insert(0, PlainInstall())
    from sanray.cli.examples import copy_examples

    failures = []
    for path in arguments.pages:
        page = path.read_text(encoding="utf-8")
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            if not any("sanray examples" in block.text for block in blocks(page)):
                copy_examples(".")
            try:
                run_page(page, arguments.long)
            except PageError as error:
                failures.append(f"{path}, {error}")
    return "\n\n".join(failures) or None


if __name__ == "__main__":
    sys.exit(main())
