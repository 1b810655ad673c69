"""The time of a whole study on the clock, beside the first release's.

Run ``python -m benchmarks.whole_study [FOLDER]`` on an idle machine. FOLDER holds a copy of the
first release, such as ``git worktree`` makes. Each command runs in a new process and folder, and
they take turns. An untimed round comes first, in which the solvers are compiled.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from benchmarks.timing import in_turns

COMMAND = "import sys; from studies.cli import main; sys.exit(main())"
ROOT = Path(__file__).resolve().parents[1]
FIRST_TRACK = ROOT / "tests" / "release" / "first" / "track.toml"
RELEASE, FIRST, AGAIN, EDITED, NEW = (
    "The first release, on its `track` file",
    "The same file",
    "The same file again, with nothing to solve",
    "The same file with another title, so that all is written again",
    "Today's `track`, with its reliability",
)


def run(tree, study, out, *, afresh=True):
    if afresh:
        shutil.rmtree(out, ignore_errors=True)
    command = [sys.executable, "-P", "-c", COMMAND, "run", str(study), "--out", str(out)]
    environment = os.environ | {"PYTHONPATH": str(tree)}
    ended = subprocess.run(command, env=environment, cwd=out.parent, capture_output=True)
    if ended.returncode:
        sys.exit(f"{study} failed in {tree}:\n{ended.stderr.decode(errors='replace')}")


def run_retitled(out):
    text = FIRST_TRACK.read_text(encoding="utf-8")
    study = out.with_name(FIRST_TRACK.name)
    study.write_text(text.replace('title = "', 'title = "Edited: '), encoding="utf-8")
    run(ROOT, study, out, afresh=False)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release", nargs="?", type=Path, metavar="FOLDER")
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    # Python would quietly take the installed package in its place.
    if options.release and not (options.release / "studies" / "__init__.py").is_file():
        parser.error(f"{options.release} holds no copy of Pitchline.")

    with tempfile.TemporaryDirectory() as scratch:
        works = {}
        if options.release:
            tree = options.release.resolve()
            works[RELEASE] = partial(run, tree, FIRST_TRACK, Path(scratch, "release"))
        works[FIRST] = partial(run, ROOT, FIRST_TRACK, Path(scratch, "first"))
        works[AGAIN] = partial(works[FIRST], afresh=False)
        works[EDITED] = partial(run_retitled, Path(scratch, "first"))
        works[NEW] = partial(run, ROOT, "track", Path(scratch, "new"))
        in_turns(works, 1)
        seconds = in_turns(works, options.rounds, time.perf_counter)

    reference = next(iter(seconds.values()))
    print("| Run | Seconds | Times as fast as the first row |\n|---|---:|---:|")
    for name, taken in seconds.items():
        print(f"| {name} | {taken:.1f} | {reference / taken:.2f} |")
    again, edited = (seconds[name] / seconds[FIRST] for name in (AGAIN, EDITED))
    print(f"\nRunning again takes {again:.0%} of the first run, and after the edit {edited:.0%}.")


if __name__ == "__main__":
    main()
