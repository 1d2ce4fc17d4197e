"""Telling a file's format from its first bytes, and from its name where they leave doubt."""

import re

from edgemill._formats.format import Format
from edgemill._formats.ingest.source import Source
from edgemill._formats.registry import first_format, input_format
from edgemill._formats.text.sample import LineSample
from edgemill.schemas.errors import InputError, UsageError
from edgemill.schemas.options.read import DTYPE_IS_RAW

_COMMENTS = rb"(?:\s*[#%][^\r\n]*)*+\s*"
_PLAIN_SUFFIXES = (".txt", ".csv", ".tsv", ".edges", ".el", ".edgelist")
_ONLY_NUMBERS = _COMMENTS + rb"[\d\s,;.+-]*+"
# ASCII; or too long for raw numbers to lack a control byte by chance; or UTF-16 with its mark.
_TEXT = rb"[\t\n\r -~]++\Z|[\t\n\r -\xff]{256,}+\Z|\xff\xfe(?:[\t\n\r -~]\0){8}"
_FOREIGN = {
    "a Graphviz DOT file": rb"(?s)(?:\s*(?://[^\n]*|#[^\n]*|/\*.*?\*/))*+\s*"
    rb'(strict\s+)?(di)?graph\s*+("[^"]*"|\w*)\s*\{',
    "a GDF file": rb"(?i)nodedef>",
    "a UCINET DL file": rb"(?i)\s*dl[\s,]+n\s*=",
    "a LEDA file": _COMMENTS + rb"LEDA\.GRAPH",
    "a Tulip file": rb'\(tlp "',
    "a graph6 file": rb">>(di)?(graph|sparse)6<<",
    "an XML or HTML file, but not GraphML or GEXF": rb"(?i)\s*<(\?xml|!doctype|html[\s>])",
    "a JSON list": rb'\s*\[\s*\{\s*"[^"]*"\s*:|\s*\[\s*\[',
    "an RDF file in Turtle": _COMMENTS + rb"(@prefix|PREFIX) +[\w.-]*: *<|@base <",
    "an Excel file older than .xlsx, or an encrypted one": rb"\xd0\xcf\x11\xe0",
    "an HDF5 file": rb"\x89HDF\r\n",
    "a 7z or RAR archive": rb"7z\xbc\xaf|Rar!\x1a",
    "a pointer to a Git LFS file that was never fetched": rb"version https://git-lfs",
}
_FOREIGN_SUFFIXES = {
    ".g6": "a graph6 file",
    ".s6": "a sparse6 file",
    ".tgf": "a Trivial Graph Format file",
    ".lgl": "an LGL file",
    ".hgr": "a hypergraph",
    ".sg": "a serialised graph of GAP",
    ".wsg": "a serialised graph of GAP",
}


def raw_format(source: Source) -> Format:
    """For an input with a --dtype. Any bytes make a graph, so rule out what is something else."""
    start = source.peek()
    signed = first_format(lambda each: each.matches_start(source, start))
    if signed or re.match(_TEXT, start):
        kind = f"in the {signed.name} format" if signed else "text"
        raise UsageError(
            f"{source.name} seems to be {kind}, but {DTYPE_IS_RAW}. "
            "If the input is raw edges after all, pass --format binary"
        )
    return input_format("binary")


def detect_format(source: Source) -> Format:
    start = source.peek()
    marked = not (source.suffix in _PLAIN_SUFFIXES and re.fullmatch(_ONLY_NUMBERS, start))
    if signed := first_format(lambda each: each.matches_start(source, start), marked):
        return signed
    signs = _FOREIGN.items() if marked else ()
    foreign = next((kind for kind, sign in signs if re.match(sign, start)), None)
    if foreign := foreign or _FOREIGN_SUFFIXES.get(source.suffix):
        raise InputError(
            f"{source.name} is {foreign}, which edgemill does not read; "
            "give it an edge list, Parquet, Matrix Market or GraphML"
        )
    named = first_format(lambda each: source.suffix in each.input_suffixes, marked)
    if b"\0" in start and (named is None or named.name == "edgelist"):
        raise InputError(
            f"{source.name} has NUL bytes: it is binary, and in no format that edgemill knows; "
            "if it is raw pairs of ids, pass their type, such as --dtype uint32"
        )
    if named:
        return named
    sample = LineSample(source.name, start)
    shaped = first_format(lambda each: each.matches_lines(sample), marked) if sample.rows else None
    return shaped or input_format("edgelist")
