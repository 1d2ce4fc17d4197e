"""Files at http:// and https://.

fsspec lends its session and its event loop. Its own requests will not do: they end after five
minutes, report any status as a missing file, and re-encode a URL, which breaks its signature.
"""

import asyncio
import concurrent.futures
import re
from collections.abc import AsyncIterator, Callable, Coroutine, Mapping
from contextlib import asynccontextmanager
from functools import partial
from html import unescape
from typing import Any, TypeVar
from urllib.parse import quote, unquote, urljoin, urlsplit

import aiohttp
import fsspec
from yarl import URL

from edgemill._engine.remote.faults import CUT_SHORT, Fault, status_fault
from edgemill._engine.remote.place import FOLDER, Entry, Listing, Place, Transfer
from edgemill._engine.schedulers import check_cancelled
from edgemill.schemas.errors import EdgemillError, UsageError
from edgemill.schemas.locations import logins_in, query_of, without_secrets

Answer = TypeVar("Answer")

_SILENCE_SECONDS = 60
_BUFFER_BYTES = 2**20
_REQUEST_OPTIONS = ("headers", "cookies", "auth", "proxy", "ssl")
_HEADER_BYTES = 2**16  # Some sites' security policies pass aiohttp's 8kB.
_AS_THEY_ARE = "%/:?=&@!$'()*+,;[]~"
_LINK = re.compile(r"""(?i)<a\s[^>]*?href=["']([^"'?#]+)["']""")
_NO_SUCH_RANGE = 416
_REFUSING_RANGES = (400, 405, 406, _NO_SUCH_RANGE, 501)
_PAGE = re.compile(
    rb"(?is)(?:\xef\xbb\xbf|\s|<!--.*?-->|<\?.*?\?>)*+"
    rb"<(!doctype html|html|head|body|script|meta|title|div|center|h[1-3]|p|br?)[\s/>]"
)
_OPENING_BYTES = 4096
_A_PAGE = "the server sent a web page and not the file; open it in a browser to see what it asks"


class WebPlace(Place):
    """Its paths are percent-encoded. The URL's login and query go with every request."""

    can_list = False

    def __init__(self, url: str, options: Mapping[str, Any], failure: type[EdgemillError]) -> None:
        super().__init__(url, options, failure)
        self._scheme, _, rest = without_secrets(url).partition("://")
        self._host, slash, path = rest.partition("/")
        self._given = slash + path  # To a server, a slash at the end may make another file.
        self.path = self._given.rstrip("/")
        self._silence = self._number("timeout", _SILENCE_SECONDS)
        for table in ("headers", "cookies"):
            if not isinstance(options.get(table, {}), Mapping):
                raise UsageError(
                    f"--storage-options: give each of the {table} as {table}.NAME=VALUE"
                )

    def shown(self, path: str) -> str:
        return f"{self._scheme}://{self._host}{path}"

    def plain(self, name: str) -> str:
        return unquote(name).replace("/", "_").replace("\0", "_")

    def absence(self, path: str) -> EdgemillError:
        if self.entry(path) == FOLDER:
            return self.failure(f"{self.shown(path)} leads to a web page that lists no files")
        query = query_of(self._url)
        is_wildcard = query.startswith("?") and "=" not in query
        hint = "; on the web ? starts the query, so use * in a pattern" * is_wildcard
        return self.failure(f"{self.shown(path)}: no such file or folder (404){hint}")

    def _entry(self, path: str) -> Entry:
        # Not HEAD, which the signature of a URL does not cover.
        async def ask() -> tuple[Entry, bool]:
            async with self._response(path, "0-0") as response:
                if response.status == 206:
                    await response.read()  # So that the connection can be used again.
                if response.content_type == "text/html" and response.url.path[-1] == "/":
                    return FOLDER, False
                return _described(response)[0], _may_be_a_page(response, path)

        entry, is_doubtful = self._wait(ask())
        if is_doubtful:
            self.read(path, 0, _OPENING_BYTES)  # Raises if it is one.
            self.note(path, "the server calls it a web page, but it has no markup; read as data")
        return entry

    def _children(self, folder: str) -> Listing:
        """The links of the folder's index page that lead one step down."""

        async def page() -> str:
            async with self._response(f"{folder}/") as response:
                is_html = response.content_type == "text/html"
                return await response.text(errors="replace") if is_html else ""

        found, base = {}, self.shown(f"{folder}/")
        for link in _LINK.findall(self._wait(page())):
            target = urlsplit(urljoin(base, unescape(link)))
            above, _, name = target.path.rstrip("/").rpartition("/")
            is_here = (target.netloc, unquote(above)) == (self._host, unquote(folder))
            if is_here and self.plain(name) not in ("", ".", ".."):
                found[f"{folder}/{name}"] = FOLDER if link.endswith("/") else Entry()
        return found

    def _transfer(self, path: str, transfer: Transfer) -> bool:
        if transfer.entry.version is None:  # Nothing would show that the rest is of the same file.
            transfer.restart()
        has_clear_end = self._wait(self._receive(path, transfer), transfer.attend)
        if not has_clear_end and transfer.entry.size is None and transfer.position != transfer.stop:
            transfer.entry = transfer.entry._replace(size=self._size_after_all(path))
        if transfer.end is not None and transfer.position < transfer.end:
            raise Fault(CUT_SHORT, repeat=True)
        return True

    def _size_after_all(self, path: str) -> int | None:
        """A server that sends a file without its length may yet give that with a range."""
        size = self._entry(path).size
        if size is None:
            self.note(path, "the server gives no length, so a broken download would look whole")
        return size

    async def _receive(self, path: str, transfer: Transfer) -> bool:
        """Whether the response marks its end otherwise than by closing the connection."""
        last = "" if transfer.stop is None else transfer.stop - 1
        wanted = f"{transfer.position}-{last}" if transfer.position or last != "" else None
        async with self._response(path, wanted) as response:
            known, (found, at) = transfer.entry, _described(response)
            if found.size is None and found.version and found.version == known.version:
                found = known
            if transfer.arrived and found != known:
                transfer.restart()
                raise Fault("it changed while it was downloaded", repeat=True)
            transfer.entry = found
            if at > transfer.position:
                raise Fault("the server sent another part of the file than was asked for")
            if response.status == _NO_SUCH_RANGE:
                return True
            async for piece in _pieces(response, path):
                # A server that takes no ranges sends what comes before and after as well.
                keep = None if transfer.stop is None else transfer.stop - at
                transfer.write(piece[transfer.position - at : keep])
                at += len(piece)
                if transfer.position == transfer.stop:
                    break
            return response.content_length is not None or "Transfer-Encoding" in response.headers

    @asynccontextmanager
    async def _response(self, path: str, wanted: str | None = None) -> AsyncIterator[Any]:
        system = _system()
        options = system.kwargs | {k: v for k, v in self._options.items() if k in _REQUEST_OPTIONS}
        headers = {**options.pop("headers", {}), "Accept-Encoding": "identity"}
        options |= {
            "timeout": aiohttp.ClientTimeout(sock_connect=self._silence, sock_read=self._silence),
            "auto_decompress": False,  # Readers know gzip, and ranges count the bytes as sent.
            "read_bufsize": _BUFFER_BYTES,
        }
        get = partial((await system.set_session()).get, self._address(path), **options)
        response = await get(headers=headers | ({"Range": f"bytes={wanted}"} if wanted else {}))
        if wanted and response.status in _REFUSING_RANGES and not _content_range(response):
            response.release()
            response = await get(headers=headers)
        async with response:
            status, wait = response.status, response.headers.get("Retry-After", "")
            if status == 404:
                raise FileNotFoundError
            if status not in (200, 206, _NO_SUCH_RANGE):
                raise status_fault(status, wait=int(wait) if wait.isdecimal() else 0)
            yield response

    def _address(self, path: str) -> URL:
        login = quote("".join(logins_in(self._url)[:1])[:-1], safe="%:")
        rest = (self._given if path == self.path else path) + query_of(self._url).partition("#")[0]
        origin = URL(f"{self._scheme}://{login}{'@' * bool(login)}{self._host}")
        return URL(str(origin).rstrip("/") + quote(rest, safe=_AS_THEY_ARE), encoded=True)

    def _wait(
        self, request: Coroutine[Any, Any, Answer], attend: Callable[[], None] = check_cancelled
    ) -> Answer:
        future = asyncio.run_coroutine_threadsafe(request, _system().loop)
        try:
            while not concurrent.futures.wait([future], 0.2).done:
                attend()
            return future.result()
        finally:
            future.cancel()

    def _fault(self, error: Exception) -> Fault:
        if isinstance(error, TimeoutError):
            return Fault(f"the server was silent for {self._silence:g} seconds", repeat=True)
        if isinstance(error, aiohttp.ClientPayloadError | aiohttp.ServerDisconnectedError):
            return Fault(CUT_SHORT, repeat=True)
        if isinstance(error, aiohttp.TooManyRedirects):
            return Fault("the server redirects without end")
        if isinstance(error, aiohttp.InvalidURL | aiohttp.NonHttpUrlClientError):
            return Fault("this URL, or one that it redirects to, is not a valid web address")
        if type(error) is aiohttp.ClientResponseError:  # Its status is the parser's invention.
            return Fault("the server's answer is not valid HTTP")
        # An unknown host is more often mistyped than gone for a moment.
        lasting = isinstance(error, aiohttp.ClientSSLError | aiohttp.ClientConnectorDNSError)
        repeat = isinstance(error, aiohttp.ClientConnectionError | ConnectionError) and not lasting
        return Fault(self._words_of(error), repeat=repeat)


class _Request(aiohttp.ClientRequest):
    """A redirect is followed as it is written, but for its spaces, which no request may hold."""

    def __init__(self, method: str, url: URL, **options: Any) -> None:
        super().__init__(method, URL(str(url).replace(" ", "%20"), encoded=True), **options)


def _system() -> Any:
    session = {"trust_env": True, "requote_redirect_url": False, "request_class": _Request}
    return fsspec.filesystem("https", client_kwargs=session | {"max_field_size": _HEADER_BYTES})


def _may_be_a_page(response: Any, path: str) -> bool:
    """Where the name does not promise one. Scripts give this type to data too."""
    return response.content_type == "text/html" and not path.lower().endswith((".html", ".htm"))


async def _pieces(response: Any, path: str) -> AsyncIterator[bytes]:
    """Of the body, unless it is a page in the file's stead, such as one that asks to sign in."""
    if _may_be_a_page(response, path):
        try:
            opening = await response.content.readexactly(_OPENING_BYTES)
        except asyncio.IncompleteReadError as short:
            opening = short.partial
        if _PAGE.match(opening):
            # Some sites answer so for all that they lack, and a companion need not be there.
            raise Fault(_A_PAGE, denied=True)
        yield opening
    async for piece in response.content.iter_any():
        yield piece


def _described(response: Any) -> tuple[Entry, int]:
    """The whole file, and the byte of it with which this response starts."""
    tag, modified = (response.headers.get(name, "") for name in ("ETag", "Last-Modified"))
    is_pinned = modified or (tag and not tag.startswith("W/"))
    version = f"{tag} {modified}" if is_pinned else None
    if response.status == 200:
        return Entry(response.content_length, version), 0
    part = re.fullmatch(r"bytes (?:(\d+)-\d+|\*)/(?:(\d+)|\*)", _content_range(response))
    if part is None:
        raise Fault("the server did not say which part of the file it sent")
    return Entry(int(part[2]) if part[2] else None, version), int(part[1] or 0)


def _content_range(response: Any) -> str:
    return response.headers.get("Content-Range", "").strip()
