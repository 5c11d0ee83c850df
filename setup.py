"""What pyproject.toml cannot say: the C core, and the folders that are installed beneath `edgekws`."""

import sys
from glob import glob

from setuptools import Extension, find_packages, setup

MAPPED = ("models", "export", "device")

core = Extension(
    "edgekws._core",
    sources=sorted(glob("device/core/*.c") + glob("device/python/*.c")),
    depends=sorted(glob("device/core/*.h") + glob("device/python/*.h")),
    include_dirs=["device/core"],
    extra_compile_args=[] if sys.platform == "win32" else ["-O3", "-std=c99", "-fvisibility=hidden"],
    py_limited_api=True,
)
mapped = [f"edgekws.{name}" for name in find_packages(include=[f"{folder}*" for folder in MAPPED])]
setup(
    packages=find_packages(include=["edgekws*"]) + mapped,
    package_dir={"edgekws": "edgekws"} | {f"edgekws.{folder}": folder for folder in MAPPED},
    ext_modules=[core],
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
