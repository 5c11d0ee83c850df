"""Installed outside the checkout, the package is whole and light."""

import os
import platform
import shutil
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import pytest
from conftest import require

ROOT = Path(__file__).resolve().parents[1]


def run(*command, cwd, **variables):
    words, environment = [str(part) for part in command], os.environ | variables
    result = subprocess.run(words, cwd=cwd, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """A repository of the files that git does not ignore, and the sdist and the wheel built from it."""
    require(shutil.which("git") and (ROOT / ".git").exists(), "needs a git checkout")
    folder = tmp_path_factory.mktemp("built")
    for name in run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT).split("\0"):
        if (ROOT / name).is_file():
            (folder / "source" / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / "source" / name)
    for step in ("init -q", "add .", "-c user.name=test -c user.email=test@example.com commit -qm source"):
        run("git", *step.split(), cwd=folder / "source")
    run(sys.executable, "-m", "build", "--outdir", folder, cwd=folder / "source")
    run(sys.executable, "-m", "venv", folder / "venv", cwd=folder)
    return folder


@pytest.mark.parametrize("origin", ["*.tar.gz", "git"])
def test_the_demo_runs_after_a_plain_install(built, origin, tmp_path):
    pip, command = built / "venv/bin/pip", built / "venv/bin/edgekws"
    run(pip, "uninstall", "-y", "edgekws", cwd=tmp_path)
    run(pip, "install", f"git+file://{built}/source" if origin == "git" else next(built.glob(origin)), cwd=tmp_path)
    assert "lights on" in run(command, "demo", cwd=tmp_path)
    installed = {line.split("==")[0].lower() for line in run(pip, "list", "--format=freeze", cwd=tmp_path).split()}
    assert not installed & {"torch", "scipy", "onnxruntime", "aiohttp"}
    takes = next(built.glob("venv/lib/*/site-packages/edgekws/demo_audio/takes"))
    run(command, "enroll", "kitchen", "--from", takes, cwd=tmp_path)
    run(command, "export", "kitchen", "--format", "c", "--out", "firmware", cwd=tmp_path)
    assert (tmp_path / "firmware/Makefile").is_file()


def test_the_linux_wheels_are_built_and_one_runs_the_demo_without_a_compiler(built, tmp_path):
    for tool in ("apt-get", "x86_64-linux-gnu-gcc", "aarch64-linux-gnu-gcc", "arm-linux-gnueabihf-gcc", "qemu-arm"):
        require(tool)
    wheels = run(built / "source/scripts/wheels", tmp_path, cwd=tmp_path, PYTHON=sys.executable).splitlines()
    platforms = {wheel.split("-cp311-abi3-manylinux_2_17_")[1].removesuffix(".whl"): wheel for wheel in wheels}
    assert platforms.keys() == {"x86_64", "aarch64", "armv7l"}
    programs = str(built / "venv/bin")  # all that there is on the path
    run("pip", "uninstall", "-y", "edgekws", cwd=tmp_path, PATH=programs)
    run("pip", "install", "--only-binary=:all:", platforms[platform.machine()], cwd=tmp_path, PATH=programs)
    assert "lights on" in run("edgekws", "demo", cwd=tmp_path, PATH=programs)


def test_the_wheel_has_one_top_level_name_and_a_small_model(built):
    entries = zipfile.ZipFile(next(built.glob("*.whl"))).infolist()
    assert {entry.filename.split("/")[0] for entry in entries if ".dist-info" not in entry.filename} == {"edgekws"}
    assert {"edgekws/text/forms/cldr.json", "edgekws/text/slots/en.toml"} <= {entry.filename for entry in entries}
    assert "edgekws/audio/echo/weights.npy" in {entry.filename for entry in entries}
    assert 1e6 < sum(entry.file_size for entry in entries if "/default_model/" in entry.filename) < 5e6


def test_the_source_package_has_what_the_manual_points_to(built):
    with tarfile.open(next(built.glob("*.tar.gz"))) as archive:
        assert {"examples", "benchmarks", "docs"} <= {name.split("/")[1] for name in archive.getnames() if "/" in name}


def test_a_missing_compiler_is_named_in_a_few_lines(built):
    command, environment = [sys.executable, "-m", "build", "--wheel"], os.environ | {"CC": "no-such-compiler"}
    result = subprocess.run(command, cwd=built / "source", env=environment, capture_output=True, text=True)
    lines = (result.stdout + result.stderr).splitlines()
    assert result.returncode and "sudo apt install gcc" in "".join(lines) and len(lines) < 60


def test_python_in_an_unbuilt_clone_says_what_to_do(tmp_path):
    shutil.copytree(ROOT / "edgekws", tmp_path / "edgekws", ignore=shutil.ignore_patterns("*.so", "*.pyd", "default_*"))
    result = subprocess.run([sys.executable, "-m", "edgekws", "demo"], cwd=tmp_path, capture_output=True, text=True)
    assert result.stderr.count("\n") == 1 and "pip install -e ." in result.stderr
