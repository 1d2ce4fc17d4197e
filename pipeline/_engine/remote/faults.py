"""What went wrong at a URL, in words that hold none of its secrets."""

import re
from collections.abc import Iterator, Mapping
from http import HTTPStatus
from typing import Any
from urllib.parse import unquote

from edgemill.schemas.errors import EdgemillError
from edgemill.schemas.locations import logins_in, query_of, without_secrets

CUT_SHORT = "the connection closed before the end of the file"
_WORTH_REPEATING = (408, 425, 429, 500, 502, 503, 504, *range(520, 525))  # The last are CDNs'.
_SHORTEST_SECRET = 4  # Shorter text is part of too many words.


class Fault(Exception):
    """A request failed. `Place.patiently` repeats it, or makes this into the user's error."""

    def __init__(
        self, cause: str, *, repeat: bool = False, denied: bool = False, wait: float = 0
    ) -> None:
        super().__init__(cause)
        self.repeat, self.denied, self.wait = repeat, denied, wait


def status_fault(status: int, detail: str = "", wait: float = 0) -> Fault:
    phrase = next((each.phrase for each in HTTPStatus if each == status), "")
    cause = f"the server answered {status} {phrase}".strip()
    if detail and detail.lower() != phrase.lower():
        cause += f" ({detail})"
    if denied := status in (401, 403):
        cause += "; check the credentials, and that they have not expired"
    return Fault(cause, repeat=status in _WORTH_REPEATING, denied=denied, wait=wait)


def is_denial(error: EdgemillError) -> bool:
    """Storage that may not be listed also denies access to what is merely absent."""
    return getattr(error, "_denied", False)


def concealed(text: str, url: str, options: Mapping[str, Any]) -> str:
    """A library's message, which may quote any part of the URL or of the options."""
    secrets = [*_url_secrets(url), *_option_secrets("options", options)]
    text = without_secrets(f" {text}")[1:]
    for secret, name in sorted(secrets, key=lambda each: -len(each[0])):
        if len(secret) >= _SHORTEST_SECRET:
            text = text.replace(secret, f"<{name}>")
    return text


def _url_secrets(url: str) -> Iterator[tuple[str, str]]:
    query = query_of(url)
    parts = [query, *(pair.partition("=")[2] for pair in query.split("&"))]
    for login in logins_in(url):
        parts += [login, *login[:-1].split(":", 1), *re.split("[:/@]", login)]
    return ((form, "hidden") for part in parts for form in (part, unquote(part)))


def _option_secrets(name: str, value: Any) -> Iterator[tuple[str, str]]:
    if isinstance(value, Mapping):
        for key, each in value.items():
            yield from _option_secrets(key, each)
    elif isinstance(value, list | tuple):
        for each in value:
            yield from _option_secrets(name, each)
    elif isinstance(value, str):
        forms = (value, repr(value)[1:-1], without_secrets(value), *value.split())
        yield from ((form, name) for form in forms)
