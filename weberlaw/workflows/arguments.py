"""The arguments that public functions share. Their signatures and docstrings come from the one declaration."""

import inspect
from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any, TypeVar, Union, cast

from weberlaw.model.declaration import Declaration

_Function = TypeVar("_Function", bound=Callable[..., Any])

_SHARED_TEXTS = {
    "source": """source : path, DataFrame or list
    Videos, folders of images or tracks, each a trial; or one study.toml. A trial in several parts is a list
    within the list.""",
    "footage": """source : path or list
    A video or a folder of images, or its parts in order.""",
    "events": """events : path, DataFrame or list
    One table of events or several, with ``alpha_deg`` (left positive), ``L`` and ``R`` (ant-seconds). Rows
    where one is NaN are left out and counted. A ``trial`` column tells colonies apart, and ``group`` treatments.""",
    "settings": """settings : EventSettings, optional
    Segments, sectors and lag; by default those of the paper.""",
    "jobs": """jobs : int, optional
    Local cores to use. By default all.""",
    "scheduler": """scheduler : str or distributed.Client, optional
    A Dask scheduler to run on instead.""",
}


def accepting(
    *groups: Mapping[str, Declaration], none_by_default: bool = False
) -> Callable[[_Function], _Function]:
    """Let a function's ``**options`` be these declared settings, and no other keyword.

    Its signature lists them, and its docstring does where it says ``{options}``. There ``{source}`` and the like
    stand for the texts above. The function gets only the keywords that its caller wrote, so it can tell a default
    from a value that is to replace a study's.
    """
    settings = [setting for group in groups for setting in group.values()]
    keywords = [_parameter(setting, None if none_by_default else setting.default) for setting in settings]
    texts = _SHARED_TEXTS | {"options": "\n".join(setting.docstring_entry() for setting in settings)}

    def decorate(function: _Function) -> _Function:
        written = inspect.signature(function)
        own = [one for one in written.parameters.values() if one.kind is not one.VAR_KEYWORD]
        signature = written.replace(parameters=[*own, *keywords])

        @wraps(function)
        def checked(*arguments: Any, **options: Any) -> Any:
            for name in options:
                if name not in signature.parameters:
                    raise TypeError(f"{function.__name__}() got an unexpected keyword argument {name!r}")
            return function(*arguments, **options)

        docstring = inspect.getdoc(function) or ""
        for name, text in texts.items():
            docstring = docstring.replace(f"{{{name}}}", text)
        checked.__doc__ = docstring
        checked.__signature__ = signature  # type: ignore[attr-defined]
        return cast(_Function, checked)

    return decorate


def _parameter(setting: Declaration, default: Any) -> inspect.Parameter:
    kinds = setting.kinds if default is not None else (*setting.kinds, None)
    annotation = Union[kinds]  # type: ignore[valid-type]  # noqa: UP007
    return inspect.Parameter(
        setting.name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation
    )
