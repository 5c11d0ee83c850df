"""What pyproject.toml cannot say: the C core, and the folders that are installed beneath `edgekws`."""

import os
import shlex
import subprocess
import sys
import sysconfig
from glob import glob

from setuptools import Extension, find_packages, setup

MAPPED = ("models", "export", "device")
FLAGS = ["-O3", "-std=c99", "-fvisibility=hidden"]
REMEDY = """\
  Debian, Ubuntu, Raspberry Pi OS:  sudo apt install gcc python3-dev
  Fedora:                           sudo dnf install gcc python3-devel
  Alpine:                           apk add gcc musl-dev python3-dev
  macOS:                            xcode-select --install"""


def check_compiler() -> None:
    """Before anything is built, or the cause would be buried under hundreds of lines. Windows names it by itself."""
    if sys.platform == "win32" or not {"bdist_wheel", "editable_wheel", "build", "build_ext"} & set(sys.argv):
        return
    compiler = shlex.split(os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc")
    flags = shlex.split(" ".join(os.environ.get(name, "") for name in ("CFLAGS", "CPPFLAGS")))
    command = [*compiler, *flags, "-E", "-I", sysconfig.get_path("include"), "-x", "c", "-"]
    try:
        if not subprocess.run(command, input=b"#include <Python.h>\n", capture_output=True).returncode:
            return
        cause = f"{compiler[0]} does not work, or cannot find Python's headers"
    except OSError:
        cause = f"there is no {compiler[0]}"
    sys.exit(f"edgekws needs a C compiler and Python's headers to build its core, but {cause}. Install them:\n{REMEDY}")


check_compiler()
core = Extension(
    "edgekws._core",
    sources=sorted(glob("device/core/*.c") + glob("device/python/*.c")),
    depends=sorted(glob("device/core/*.h") + glob("device/python/*.h")),
    include_dirs=["device/core"],
    extra_compile_args=[] if sys.platform == "win32" else FLAGS,
    py_limited_api=True,
)
echo = Extension(
    "edgekws._echo",
    sources=sorted(glob("device/echo/*.c")),
    depends=[*sorted(glob("device/echo/*.h")), "device/core/fixed.h"],
    include_dirs=["device/core"],
    extra_compile_args=[] if sys.platform == "win32" else [*FLAGS, "-fno-math-errno", "-fno-trapping-math"],
    libraries=[] if sys.platform == "win32" else ["m"],
    py_limited_api=True,
)
mapped = [f"edgekws.{name}" for name in find_packages(include=[f"{folder}*" for folder in MAPPED])]
setup(
    packages=find_packages(include=["edgekws*"]) + mapped,
    package_dir={"edgekws": "edgekws"} | {f"edgekws.{folder}": folder for folder in MAPPED},
    ext_modules=[core, echo],
    # Forced, as a core that is left in build/ may have been compiled with other CFLAGS.
    options={"bdist_wheel": {"py_limited_api": "cp311"}, "build_ext": {"force": True}},
)
