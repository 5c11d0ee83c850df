"""Python imports this only where the compiled core, which has the same name, is missing."""

from pathlib import Path

from .base.errors import EdgeKwsError


class _NotBuilt(EdgeKwsError, ImportError):
    pass


raise _NotBuilt(
    f"Python found the source of edgekws in {Path(__file__).parents[1]}, where its C core is not built; "
    "start Python in another folder, or run `pip install -e .` in that one"
)
