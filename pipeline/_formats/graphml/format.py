"""How GraphML is recognised."""

from edgemill._formats.format import Format, Outline, signature
from edgemill._formats.graphml.reading import GraphmlReader
from edgemill._formats.graphml.writing import graphml

FORMATS = [
    Format(
        name="graphml",
        matches_start=signature(rb"(?s)\s*<(?:[?!].*<)?(?:\w+:)?graphml[\s>]"),
        input_suffixes=(".graphml",),
        read_file=GraphmlReader.read,
        takes_text_ids=True,
        read_options=("id_attribute",),
        output_suffixes=(".graphml",),
        document=graphml,
        write_options=("both_directions", "no_comments"),
        outline=Outline(markup_bytes=28),
    )
]
