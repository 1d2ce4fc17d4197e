"""How WebGraph's BV format is recognised, read and written."""

from edgemill._formats.format import Format, Outline
from edgemill._formats.webgraph.files import FILE_SET, is_webgraph
from edgemill._formats.webgraph.reading import read_webgraph
from edgemill._formats.webgraph.writing import estimate_webgraph, write_webgraph

FORMATS = [
    Format(
        name="webgraph",
        matches_path=is_webgraph,
        # Without its properties. A METIS file of the same extension is text.
        matches_start=lambda source, start: source.suffix == ".graph" and b"\0" in start,
        read_path=read_webgraph,
        # No output suffix: .graph alone means METIS.
        file_set=FILE_SET,
        write=write_webgraph,
        estimate=estimate_webgraph,
        outline=Outline(undirected="twice", has_ids=False),
    )
]
