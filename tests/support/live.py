"""A live source on loopback."""

import contextlib
import socket
import threading
import time

import av

from tests.support import clips


@contextlib.contextmanager
def live_stream(size=(160, 120), rate=25, frames=3000, ending="close", lumas=None, planes=None):
    """Yields its URL. After `frames`, the server can "close", "reset" or "stall"."""
    size = lumas[0].shape[::-1] if lumas else planes[0][0].shape[::-1] if planes else size
    done = threading.Event()

    def serve(server):
        with (
            contextlib.suppress(OSError, av.FFmpegError),
            server.accept()[0] as peer,
            peer.makefile("wb", 0) as file,
            av.open(file, "w", "nut", container_options={"flush_packets": "1"}) as output,
        ):
            peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or frames would arrive in pairs
            video = output.add_stream("rawvideo", rate, width=size[0], height=size[1], pix_fmt="yuv420p")
            began = time.monotonic()
            for index, luma in enumerate(lumas or planes or clips.numbered(frames, size)):
                (frame := clips.yuv_frame(luma)).pts = index
                if done.wait(max(0, began + index / rate - time.monotonic())):
                    return
                output.mux(video.encode(frame))
            if ending == "stall":
                done.wait()
            if ending == "reset":
                time.sleep(0.5)
                peer.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, b"\1\0\0\0\0\0\0\0")

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=serve, args=[server], daemon=True).start()
        try:
            yield f"tcp://127.0.0.1:{server.getsockname()[1]}"
        finally:
            done.set()
