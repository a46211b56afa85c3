"""Pictures, and the page that shows a study."""

import sys
from types import ModuleType
from typing import Any


class _Callable(ModuleType):
    """Once imported, this package takes the name of the function `legacy_sc.report`."""

    def __call__(self, *arguments: Any, **keywords: Any) -> str:
        from .page import report

        return report(*arguments, **keywords)


sys.modules[__name__].__class__ = _Callable
