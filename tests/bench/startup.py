"""Times `legacy-sc run` as a whole process, beside `python -c "import numpy"`.

Usage: python tests/bench/startup.py [--rounds N]
"""

import argparse
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import time
from pathlib import Path

DECKS = Path(__file__).resolve().parents[2] / "decks"
BASELINE = 'python -c "import numpy"'
#: The most that each deck should take, as a multiple of the baseline.
TARGETS = {"unbalanced-faults.deck": 1.6, "largest-1978.deck": 4.0}


def seconds(command, environment):
    start = time.perf_counter()
    subprocess.run(command, env=environment, stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rounds", type=int, default=15, help="the best of this many is shown")
    rounds = parser.parse_args().rounds
    if rounds < 1:
        parser.error("--rounds must be at least 1")
    program = shutil.which("legacy-sc", path=sysconfig.get_path("scripts"))
    if program is None:
        parser.error(f"legacy-sc is not installed for {sys.executable}")
    commands = {BASELINE: [sys.executable, "-c", "import numpy"]}
    commands |= {name: [program, "run", str(DECKS / name)] for name in TARGETS}

    with tempfile.TemporaryDirectory() as cache:
        # An installed package has its bytecode. A first, untimed round compiles it, for both sides.
        environment = {**os.environ, "PYTHONPYCACHEPREFIX": cache}
        environment.pop("PYTHONDONTWRITEBYTECODE", None)
        times = [
            {name: seconds(command, environment) for name, command in commands.items()}
            for _ in range(rounds + 1)
        ][1:]
    best = {name: min(each[name] for each in times) for name in commands}

    print(f"{f'best of {rounds}, interleaved':<40}{'ms':>6}{'ratio':>8}{'target':>8}")
    for name, taken in best.items():
        label = name if name == BASELINE else f"legacy-sc run {name}"
        ratio = taken / best[BASELINE]
        print(f"{label:<40}{taken * 1000:6.0f}{ratio:8.2f}{TARGETS.get(name, ''):>8}".rstrip())


if __name__ == "__main__":
    main()
