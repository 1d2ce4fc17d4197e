"""Telling URLs from paths, and their secrets from the rest."""

import glob
import os
import re
from typing import Any

from edgemill.schemas.errors import UsageError

# A password may hold a slash, as those of S3 often do. It is then told from a port by its letters.
_LOGIN = r"(?:[^/?#]*@|[^/:@?#\[]*:(?!\d*(?:[/?#]|$))[^@]*@)*"
_WEB_URL = re.compile(rf"(.*?://)({_LOGIN})([^?#]*)(.*)", re.S)
# Outside the web, `?` is also a wildcard, so a query must start with a name and `=`.
_OTHER_URL = re.compile(rf"(.*?://)({_LOGIN})(.*?)(\?[\w.%-]+=.*|)", re.S)
# What is left of a URL that was pasted with a space, made a `Path`, or given without its scheme.
_MANGLED = re.compile(r"""[\s'"<]*[A-Za-z][\w+]+:/|[^/]*(\.|:\d)[^/]*/[^?]*\?[\w.%-]+=""")


def is_url(location: object) -> bool:
    return isinstance(location, str) and re.match(r"[A-Za-z][\w+.:-]+://", location) is not None


def is_web(url: str) -> bool:
    return url.lower().startswith(("http://", "https://"))


def as_local(location: str) -> str:
    """The path that a `file://` URL names. Any other location stays as it is."""
    named = re.match(r"(?:file|local)://(?:localhost(?=/)|/(?=[A-Za-z]:))?", location)
    return os.path.expanduser(location[named.end() :]) if named else location


def require_local(location: object) -> None:
    if is_url(location):
        shown = without_secrets(str(location))
        raise UsageError(f"{shown}: this input is read from a disk, not from a URL; download it")
    _refuse_mangled(str(location))


def _refuse_mangled(path: str) -> None:
    """As a path it would be quoted whole in an error, or make a folder called `s3:`."""
    is_like_url = _MANGLED.match(path) and not path.startswith(".")
    if is_like_url and not os.path.lexists(path.partition("/")[0]) and not glob.glob(path):
        raise UsageError(
            "a path looks like a URL, but does not start as one does, with https:// or s3://; "
            "in Python, a URL is a str and not a Path"
        )


def require_plain_output(location: str) -> None:
    if not is_url(location):
        return _refuse_mangled(location)
    shown = without_secrets(location)
    if is_web(location):
        raise UsageError(
            f"{shown} is a web address, which can only be read; "
            "write to a path, or to a URL such as s3://BUCKET/NAME"
        )
    if query_of(location):
        raise UsageError(f"{shown}: an output's URL takes no query; see --storage-options")


def _links(url: str) -> list[tuple[str, ...]]:
    """The scheme, login, path and query of the URL, or of each that fsspec's `::` chains."""
    scheme, _, _ = url.partition("://")
    if is_web(scheme.rpartition("::")[2] + "://"):
        return [found.groups() for found in [_WEB_URL.fullmatch(url)] if found]
    first, *rest = re.split(r"(?=::[\w+]+://)", url[len(scheme) :], maxsplit=1)
    found = _OTHER_URL.fullmatch(scheme + first)
    return ([found.groups()] if found else []) + [link for each in rest for link in _links(each)]


def without_secrets(text: str) -> str:
    """A URL, or a text that has some, without their logins and queries: fit to print or store."""
    if is_url(text):
        return _shown(text)
    return re.sub(r'\b[\w+]+://[^\s"]*', lambda url: _shown(url[0]), text)


def _shown(url: str) -> str:
    return "".join(scheme + path for scheme, _, path, _ in _links(url))


def all_without_secrets(value: Any) -> Any:
    """`without_secrets` for each text in a value of JSON."""
    if isinstance(value, dict):
        return {key: all_without_secrets(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(all_without_secrets, value))
    return without_secrets(value) if isinstance(value, str) else value


def logins_in(url: str) -> list[str]:
    """Each `user:password@`."""
    return [login for _, login, _, _ in _links(url) if login]


def query_of(url: str) -> str:
    """With its `?`, and all that follows."""
    return "".join(query for *_, query in _links(url))


def beside(location: str, suffix: str) -> str:
    """The path or URL with this suffix in place of its own."""
    return location.rpartition(".")[0] + suffix
