"""Options that are declared once, as the fields of a dataclass. Signatures, help and flags are made from those."""

import functools
import inspect
import textwrap
from collections.abc import Callable, Collection, Mapping
from dataclasses import MISSING, dataclass, field, fields
from typing import Any, TypeVar, cast

from qgc_r.errors import require_choice

Function = TypeVar("Function", bound=Callable[..., Any])
_DECLARATION = "declaration"


@dataclass(frozen=True)
class Declaration:
    about: str
    accepts: str  # the type that users may pass, for the signature
    clean: Callable[[str, Any], Any] | None  # from its name and a user's value to a plain one; raises InputError
    choices: Collection[str]
    flag: Mapping[str, Any]  # for argparse, with any further `aliases`


def declare(
    default: Any,
    about: str,
    *,
    accepts: str = "str | None",
    clean: Callable[[str, Any], Any] | None = None,
    choices: Collection[str] = (),
    **flag: Any,
) -> Any:
    """`dataclasses.MISSING` as the default makes the option required."""
    return field(default=default, metadata={_DECLARATION: Declaration(about, accepts, clean, choices, flag)})


def declarations(options: Any) -> dict[str, Declaration]:
    return {each.name: each.metadata[_DECLARATION] for each in fields(options)}


def defaults(options: Any) -> dict[str, Any]:
    return {each.name: each.default for each in fields(options) if each.default is not MISSING}


def clean_fields(options: Any) -> None:
    """For `__post_init__`. An option whose default is None may be None."""
    optional = {name for name, default in defaults(options).items() if default is None}
    for name, declared in declarations(options).items():
        value = getattr(options, name)
        if declared.clean is not None:
            object.__setattr__(options, name, declared.clean(name, value))
        elif declared.choices and not (value is None and name in optional):
            require_choice(name, value, declared.choices)


def takes(options: type) -> Callable[[Function], Function]:
    """Spell out a function's `**options` in its signature and its docstring, and refuse other keywords."""

    def decorate(function: Function) -> Function:
        signature, given = inspect.signature(function), defaults(options)
        own = [each for each in signature.parameters.values() if each.kind != each.VAR_KEYWORD]
        added = {name: declared for name, declared in declarations(options).items() if name not in signature.parameters}
        keyword, empty = inspect.Parameter.KEYWORD_ONLY, inspect.Parameter.empty
        own += [
            inspect.Parameter(name, keyword, default=given.get(name, empty), annotation=declared.accepts)
            for name, declared in added.items()
        ]
        spelt_out = signature.replace(parameters=own)

        @functools.wraps(function)
        def checked(*arguments: Any, **keywords: Any) -> Any:
            try:
                spelt_out.bind(*arguments, **keywords)
            except TypeError as error:
                raise TypeError(f"{function.__qualname__}() {error}") from None
            return function(*arguments, **keywords)

        entries = (
            f"{name}\n{textwrap.fill(each.about, 100, initial_indent='    ', subsequent_indent='    ')}"
            for name, each in added.items()
        )
        checked.__doc__ = "\n".join([inspect.cleandoc(function.__doc__ or ""), "\nOptions\n-------", *entries])
        checked.__signature__ = spelt_out  # type: ignore[attr-defined]
        return cast(Function, checked)

    return decorate
