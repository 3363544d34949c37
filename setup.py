"""Builds the C kernel. It is optional: without a compiler the portable engine does the work."""

import sys
from glob import glob

from setuptools import Extension, setup

setup(
    ext_modules=[
        Extension(
            "hamcodec.engine._kernel",
            sources=sorted(glob("hamcodec/engine/kernel/*.c")),
            depends=sorted(glob("hamcodec/engine/kernel/*.h")),
            extra_compile_args=[] if sys.platform == "win32" else ["-O3", "-g0"],
            py_limited_api=True,
            optional=True,
        )
    ],
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
