"""Small files that could take minutes or gigabytes are read or refused under a cap on both."""

import gzip
import json
import subprocess
import sys
import zipfile
from pathlib import Path

import h5netcdf
import h5py
import pytest

from tests.io.stan_files import stan_text

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")

# Each file gets 1 GB beyond what the imports took, and 15 s of processor time.
READER = """
import json, resource, sys, time
from arviz_mixtime.io import select_draws

used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 10**9, -1))
for path in sys.argv[1:]:
    resource.setrlimit(resource.RLIMIT_CPU, (int(time.process_time()) + 15, -1))
    try:
        outcome = "read " + " ".join(map(str, list(select_draws(path).dataset)[:2]))
    except ValueError as error:
        outcome = str(error)
    print(json.dumps(outcome), flush=True)
"""
WIDE = ",".join(f"t[{i}]" for i in range(100_000))
DEEP = f"d[{','.join('1' * 63)}]"
CASES = {
    "spaces.csv": (stan_text(model="a" + " " * 200_000 + "b"), "read mu"),
    "digits.csv": ("a,b\n1,2\n3,4\n5," + "1" * 400_000 + "x\n", "line 4"),
    "first_digits.csv": ("a,b\n1," + "1" * 400_000 + "x\n3,4\n5,6\n", "line 2"),
    "stan_digits.csv": (stan_text().replace("2.005", "1" * 400_000 + "x"), "not a plain number"),
    "label.csv": ("chain,a\nb,1\nc" + "1" * 5000 + ",2\n", "read a"),
    "bracket.csv": (f"a[,{WIDE}\n" + ("1," * 100_000 + "1\n") * 2, "is not closed"),
    "indices.csv": (f'"{DEEP}"\n1\n2\n', f"read {DEEP}"),
    "weights.txt": ("weight minuslogpost a\n1 0 0\n9000000000 1 1\n", "limits are 10,000,000"),
    "padding.csv": ("chain,a\n" + "".join(f"{i},1\n0,2\n" for i in range(20_000)), "padded"),
    "swells.csv.gz": (gzip.compress(b"1,2\n" * 2**20) * 1000, "unpacks to over"),
    "swells.nc.gz": (gzip.compress(b"\x89HDF" * 2**20) * 1000, "unpacks to over"),
}


def under_caps(paths, script=READER):
    command = [sys.executable, "-c", script, *map(str, paths)]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert done.returncode == 0, (done.stdout, done.stderr)
    return list(map(json.loads, done.stdout.splitlines()))


@pytest.mark.slow
def test_each_is_read_or_refused_by_name(write, tmp_path):
    expected = {write(content, name): outcome for name, (content, outcome) in CASES.items()}
    with zipfile.ZipFile(tmp_path / "swells.npz", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("x.npy", bytes(2 * 10**7))
    expected[tmp_path / "swells.npz"] = "unpacks to over"
    with h5netcdf.File(tmp_path / "unwritten.nc", "w") as file:
        group = file.create_group("posterior")
        group.dimensions = {"chain": 4, "draw": 10**9}
        group.create_variable("draw", ("draw",), int, chunks=(10**5,))
        group.create_variable("a", ("chain", "draw"), float, chunks=(1, 10**5))
    with h5py.File(tmp_path / "unwritten.h5", "w") as file:
        file.create_dataset("mcmc/chain", (10**9, 8, 2), float, chunks=(1000, 8, 2))
        file["mcmc"].attrs.update(iteration=10**9, nwalkers=8)
    expected |= dict.fromkeys(tmp_path.glob("unwritten.*"), "nearly all are unwritten")

    for (path, wanted), outcome in zip(expected.items(), under_caps(expected), strict=True):
        assert wanted in outcome
        assert outcome.startswith("read ") or path.name in outcome


@pytest.mark.slow
def test_a_report_on_long_and_deep_names(write):
    rows = "".join(f"{i % 2},{i * 37 % 101},{i * 11 % 53},{i % 7}\n" for i in range(200))
    path = write(f'chain,{"a" * 6000},{"b c" * 2000},"{DEEP}"\n{rows}')
    script = "import arviz; from arviz_mixtime import report" + READER.replace(
        "select_draws(path).dataset", "report(path, path + '.html').suffixes"
    )
    assert under_caps([path], script) == ["read .csv .html"]
