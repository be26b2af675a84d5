"""Measure how soon a busy command ends after Ctrl+C or SIGTERM.

    python benchmarks/interrupts.py [PROGRAM]

PROGRAM is the `blocksdb` to try, by default the one on the PATH. The inputs are random sequences.
"""

import random
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SECONDS_OF_WORK = 4
LONGEST_WAIT = 20
COMMANDS = {
    "build, in FAMSA": ["build", "family.fa", "--db", "new.db"],
    "align --exact, in a kernel": ["align", "dna.fa", "dna.fa", "--exact"],
}


def seconds_to_end(command: list[str], folder: str, number: int) -> str:
    """Start a command, signal it once it is busy, and tell how long it went on."""
    with subprocess.Popen(
        command,
        cwd=folder,
        stdout=subprocess.DEVNULL,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        time.sleep(SECONDS_OF_WORK)
        start = time.monotonic()
        process.send_signal(number)
        try:
            process.wait(LONGEST_WAIT)
        except subprocess.TimeoutExpired:
            process.kill()
            return f"over {LONGEST_WAIT} s"
        return f"{time.monotonic() - start:.1f} s"


def main(program: str = "blocksdb") -> None:
    """Print a row for each command and number of threads."""
    chance = random.Random(0)
    proteins = ("".join(chance.choices("ACDEFGHIKLMNPQRSTVWY", k=4000)) for _ in range(300))
    family = "".join(f">{number}\n{one}\n" for number, one in enumerate(proteins))
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "family.fa").write_text(family)
        Path(folder, "dna.fa").write_text("".join(chance.choices("ACGT", k=99_000)))
        for name, arguments in COMMANDS.items():
            for threads, number in (("1", signal.SIGINT), ("2", signal.SIGTERM)):
                command = [program, *arguments, "--threads", threads, "--quiet"]
                took = seconds_to_end(command, folder, number)
                print(f"| {name} | {threads} | {number.name} | {took} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
