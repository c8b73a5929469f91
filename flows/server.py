"""The process that `launcher` starts: Prefect's own application, until standard input closes."""

import os
import sys
import threading
import time

from .launcher import FLUSH_S, start_lock


def main(port: int, is_lasting: bool) -> None:
    is_up = threading.Event()

    def stop_with_parent() -> None:
        sys.stdin.read()  # the parent's death closes it too
        if is_up.is_set():
            time.sleep(1.2 * FLUSH_S)
            os._exit(0)  # all is committed, and a graceful stop takes a second more
        is_up.wait(60)  # a migration should not be cut short
        os._exit(0)

    threading.Thread(target=stop_with_parent, daemon=True).start()

    import uvicorn
    from prefect.server.api.server import create_app

    lock = start_lock()
    lock.acquire()
    server = uvicorn.Server(
        uvicorn.Config(
            create_app(ephemeral=not is_lasting), "127.0.0.1", port, log_level="error", timeout_graceful_shutdown=1
        )
    )

    def release_once_started() -> None:
        while not server.started:
            time.sleep(0.05)
        lock.release()
        is_up.set()

    threading.Thread(target=release_once_started, daemon=True).start()
    server.run()
    os._exit(0)


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2] == "lasting")
