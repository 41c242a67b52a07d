"""A chain of FFmpeg's video filters. Options are passed as values, never as graph text."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import av
from av.filter import Graph

from vidinterp._media.ticks import TICK

Filter = tuple[str, dict[str, str]]


def filtered(frames: Iterable[av.VideoFrame], filters: list[Filter]) -> Iterator[av.VideoFrame]:
    """The frames must share one size and format."""
    graph = None
    for frame in frames:
        graph = graph or build(frame, filters)
        graph.vpush(frame)
        yield from drain(graph)
    if graph:
        graph.vpush(None)
        yield from drain(graph)


def through(frame: av.VideoFrame, filters: list[Filter]) -> list[av.VideoFrame]:
    return list(filtered([frame], filters))


def build(like: av.VideoFrame, filters: list[Filter]) -> Graph:
    graph = Graph()
    graph.threads = 1
    source = graph.add(
        "buffer",
        video_size=f"{like.width}x{like.height}",
        pix_fmt=like.format.name,
        time_base=str(TICK),
        frame_rate="30",  # times are set outside the graph
        colorspace=str(int(like.colorspace)),
        range=str(int(like.color_range)),
    )
    graph.link_nodes(source, *(graph.add(name, None, **options) for name, options in filters), graph.add("buffersink"))
    graph.configure()
    return graph


def drain(graph: Graph) -> Iterator[av.VideoFrame]:
    while True:
        try:
            yield graph.vpull()
        except (av.BlockingIOError, av.EOFError):
            return
