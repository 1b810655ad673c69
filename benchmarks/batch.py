"""`pitchline batch` from CSV to CSV on two threads, over the model's own time shared between them.

    python benchmarks/batch.py [ROWS ...] [--scheduler ADDRESS]

Each batch runs in a process of its own, after a small one that pays for the imports. "Outside" is
all the processor time that the command spends outside the model: reading, checking, storing and
writing. "Whole" is the ratio for a new process that pays for its own imports. A million rows need
about 1.5 GB of disk.
"""

import argparse
import json
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np
import polars as pl

SIZES = (200_000, 1_000_000)
JOBS = 2
# Enough for polars to be loaded.
WARM_UP_ROWS = 4000


def write_drives(path, rows):
    random = np.random.default_rng(0)
    pl.DataFrame(
        {
            "chain": random.choice(["06B", "track", "10B"], rows),
            "driving_teeth": random.integers(40, 71, rows),
            "driven_teeth": random.integers(13, 25, rows),
            "torque_nm": 5 + random.permutation(rows) * 75 / rows,
            "slack_pct": random.uniform(4, 14, rows).round(3),
            "friction": random.uniform(0.06, 0.14, rows).round(4),
        }
    ).write_csv(path)


def measure_here(runs, out, *flags):
    """Run the command in this process, and print what it cost."""
    from chain_core import Model
    from studies.cli import main

    evaluate, in_model = Model.evaluate, []

    def timed(model, table):
        began = time.thread_time()
        outputs = evaluate(model, table)
        in_model.append(time.thread_time() - began)
        return outputs

    with redirect_stdout(sys.stderr):
        # Imports and the loading of kernels are paid once, whatever the size.
        warm_up = Path(out).parent / "warm-up"
        warm_up.mkdir(exist_ok=True)
        write_drives(warm_up / "runs.csv", WARM_UP_ROWS)
        main(["batch", str(warm_up / "runs.csv"), "--out", str(warm_up / "out.csv")])
        Model.evaluate = timed
        wall, processor = time.perf_counter(), time.process_time()
        status = main(["batch", runs, "--out", out, "--jobs", str(JOBS), *flags])
        wall, processor = time.perf_counter() - wall, time.process_time() - processor
    if status:
        sys.exit(status)
    costs = {"wall": wall, "model": sum(in_model), "overhead": processor - sum(in_model)}
    print(json.dumps(costs | {"mb": peak_megabytes()}))


def peak_megabytes():
    status = Path("/proc/self/status")
    if status.exists():
        # On Linux, getrusage would count the parent's memory too.
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def measure(runs, out, *flags):
    command = [sys.executable, __file__, "--measure", runs, out, *flags]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return json.loads(done.stdout)


def whole_command(runs, out):
    """On the clock, from the interpreter's start to its end."""
    began = time.perf_counter()
    command = [sys.executable, "-m", "pitchline", "batch", runs, "--out", out, "--jobs", str(JOBS)]
    subprocess.run(command, capture_output=True, check=True)
    return time.perf_counter() - began


def report(sizes, scheduler):
    # Otherwise the first warm-up may compile the solver, and leave that memory to its batch.
    solve = "-m pitchline solve --driving-teeth 60 --driven-teeth 15 --torque-nm 50"
    subprocess.run([sys.executable, *solve.split()], capture_output=True, check=True)
    print("     rows  wall s  model s  ratio  whole  outside µs/row  peak MB  rerun s  store MB")
    for rows in sizes:
        with tempfile.TemporaryDirectory() as name:
            runs, out = Path(name, "runs.csv"), Path(name, "results.csv")
            write_drives(runs, rows)
            first, again = measure(runs, out), measure(runs, out)
            store = Path(name, ".pitchline", "store.sqlite").stat().st_size / 1e6
            shutil.rmtree(Path(name, ".pitchline"))
            out.unlink()
            whole = JOBS * whole_command(runs, out) / first["model"]
            cluster = ""
            if scheduler:
                (apart := Path(name, "cluster")).mkdir()
                cost = measure(runs, apart / out.name, "--scheduler", scheduler)
                here = 1e6 * cost["overhead"] / rows
                cluster = f"  on the cluster {cost['wall']:.1f} s, {here:.0f} µs/row here"
        ratio, outside = JOBS * first["wall"] / first["model"], 1e6 * first["overhead"] / rows
        print(
            f"{rows:9,} {first['wall']:7.1f} {first['model']:8.1f} {ratio:6.2f} {whole:6.2f} "
            f"{outside:15.1f} {max(first['mb'], again['mb']):8.0f} {again['wall']:8.1f} "
            f"{store:9.0f}{cluster}",
            flush=True,
        )


if __name__ == "__main__":
    if sys.argv[1:2] == ["--measure"]:
        measure_here(*sys.argv[2:])
    else:
        parser = argparse.ArgumentParser(description=__doc__)
        parser.add_argument("rows", nargs="*", type=int, default=SIZES)
        parser.add_argument("--scheduler", help="Also solve on this Dask cluster.")
        arguments = parser.parse_args()
        report(arguments.rows, arguments.scheduler)
