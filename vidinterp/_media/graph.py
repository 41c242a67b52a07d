"""A chain of FFmpeg's video filters. Options are passed as values, never as graph text."""

from __future__ import annotations

from collections.abc import Iterator

import av
from av.filter import Graph

from vidinterp._media.ticks import TICK

Filter = tuple[str, dict[str, str]]


def build_graph(like: av.VideoFrame, filters: list[Filter]) -> Graph:
    graph = Graph()
    graph.threads = 1
    last = graph.add(
        "buffer",
        video_size=f"{like.width}x{like.height}",
        pix_fmt=like.format.name,
        time_base=str(TICK),
        frame_rate="30",  # decimate wants one; times are set outside the graph
        colorspace=str(int(like.colorspace)),
        range=str(int(like.color_range)),
    )
    for name, options in filters:
        if name == "fieldmatch" and like.format.components[0].bits > 8:
            # It judges 8-bit pictures only, but can take its output from a second, deep input.
            split, node = graph.add("split"), graph.add(name, None, **options, ppsrc="1")
            last.link_to(split)
            split.link_to(node, 0, 0)
            split.link_to(node, 1, 1)
        else:
            node = graph.add(name, None, **options)
            last.link_to(node)
        last = node
    last.link_to(graph.add("buffersink"))
    graph.configure()
    return graph


def drain(graph: Graph) -> Iterator[av.VideoFrame]:
    while True:
        try:
            yield graph.vpull()
        except (av.BlockingIOError, av.EOFError):
            return


def through(frame: av.VideoFrame, filters: list[Filter]) -> list[av.VideoFrame]:
    """What filters that hold nothing back make of one frame."""
    graph = build_graph(frame, filters)
    graph.vpush(frame)
    return list(drain(graph))
