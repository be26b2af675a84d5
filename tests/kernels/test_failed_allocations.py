"""Every allocation in the kernels is made to fail once, and must then raise `MemoryError`."""

import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from ..profile_library import members, model, saved

PROGRAM = """
import ctypes, random, sys
import blocksdb
from blocksdb.kernels import _native

allocator, db, repeats = ctypes.CDLL(sys.argv[1]), blocksdb.open(sys.argv[2]), sys.argv[3]
spans = [line.split()[0].split("-") for line in open("/proc/self/maps") if _native.__file__ in line]
ctypes.c_void_p.in_dll(allocator, "module_start").value = int(spans[0][0], 16)
ctypes.c_void_p.in_dll(allocator, "module_end").value = int(spans[-1][1], 16)
failures = ctypes.c_int.in_dll(allocator, "failures")
proteins = {"a": db.family("Adk").members[0].residues, "b": repeats}
dna = {name: "".join(random.Random(name).choices("ACGT", k=300)) for name in "abcd"}
for job in (
    lambda: list(db.classify(proteins, sensitive=True, threads=1)),
    lambda: list(db.classify(proteins, rank="hypergeometric", threads=1)),
    lambda: db.relatives("Adk", against=db, threads=1),
    lambda: list(blocksdb.align.align(dna, dna, threads=1)),
    lambda: list(blocksdb.motifs.scan(blocksdb.motifs.Motif.of_pattern("GATGAG"), dna, threads=1)),
    lambda: blocksdb.discovery.discover(dna, width=8, threads=1),
):
    while True:
        before = failures.value
        try:
            job()
        except MemoryError:
            assert failures.value > before
        else:
            assert failures.value == before, "a failure was passed over"
            break
print(failures.value)
"""


@pytest.mark.skipif(
    platform.libc_ver()[0] != "glibc" or not shutil.which("cc") or "LD_PRELOAD" in os.environ,
    reason="needs glibc's own allocator and a C compiler",
)
def test_a_failed_allocation_is_an_error(run, families_db, tmp_path):
    allocator, source = tmp_path / "allocator.so", Path(__file__).with_name("failing_allocator.c")
    subprocess.run(["cc", "-shared", "-fPIC", "-o", allocator, source], check=True)
    db = shutil.copy(families_db, tmp_path)
    run("import", saved(tmp_path / "a.hmm", model("fn3")), "--db", db)
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM, allocator, db, "".join(members("fn3")[:6])],
        env=os.environ | {"LD_PRELOAD": str(allocator)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert int(done.stdout) > 40
