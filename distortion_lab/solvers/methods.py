"""The ways to compute a distortion, by name."""

from typing import Final, Literal, TypeAlias, get_args

from distortion_lab.base.errors import unknown_name

Method: TypeAlias = Literal["auto", "lp", "flow"]
METHODS: Final[tuple[Method, ...]] = get_args(Method)


def read_method(method: str) -> Method:
    if method not in METHODS:
        raise unknown_name("method", method, METHODS)
    return method
