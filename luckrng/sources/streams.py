"""Streams of bytes from files, devices, pipes and memory, with a look ahead."""

import contextlib
import os
import select
import stat
import sys
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Literal

from luckrng.errors import LuckError
from luckrng.sources.base import Halted

POLL_SECONDS = 0.05
_PIPE_BYTES = 1 << 20


class Stream(ABC):
    """Bytes in order. No method's result depends on the pieces in which they arrive."""

    finite = False
    size: int | None = None
    """The length, of a stream that can also seek."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.position = 0
        self._ahead = memoryview(b"")
        self._stopped: Literal["end", "stalled", "halted"] | None = None

    @abstractmethod
    def _receive(self, view: memoryview) -> int:
        """Put at least one byte into `view`, or set `_stopped` and return 0."""

    @property
    def ending(self) -> Literal["end", "stalled", "halted"] | None:
        """Why no more bytes will arrive, once that is known."""
        return self._stopped

    def read_some(self, view: memoryview) -> int:
        """Read what is there, waiting only if nothing is. 0 means that `ending` is set."""
        if self._ahead:
            count = min(len(view), len(self._ahead))
            view[:count] = self._ahead[:count]
            self._ahead = self._ahead[count:]
        else:
            count = 0 if self._stopped else self._receive(view)
        self.position += count
        return count

    def fill(self, view: memoryview) -> int:
        filled = 0
        while filled < len(view) and (count := self.read_some(view[filled:])):
            filled += count
        return filled

    def read(self, count: int) -> bytes:
        view = memoryview(bytearray(count))
        return bytes(view[: self.fill(view)])

    def peek(self, count: int) -> bytes:
        """The next `count` bytes, which stay unread. Fewer only at the stream's ending."""
        filled = len(self._ahead)
        if filled < count and not self._stopped:
            view = memoryview(bytearray(count))
            view[:filled] = self._ahead
            while filled < count and not self._stopped:
                filled += self._receive(view[filled:])
            self._ahead = view[:filled]
        return bytes(self._ahead[:count])

    def skip(self, count: int) -> None:
        target = self.position + count
        if self.size is not None:
            self._ahead = memoryview(b"")
            self._stopped = None
            self.position = target
            self._seek(target)
        while self.position < target and self.read(min(target - self.position, 1 << 20)):
            pass

    def _seek(self, position: int) -> None:
        raise NotImplementedError

    def close(self) -> None:  # noqa: B027
        """Release whatever feeds the stream."""


class DescriptorStream(Stream):
    """An open file, device or pipe, which is read straight into the caller's buffer."""

    def __init__(
        self, name: str, descriptor: int, timeout: float | None, halted: Halted, *, owned: bool
    ) -> None:
        super().__init__(name)
        self._descriptor = descriptor
        self._owned = owned
        self._timeout = timeout
        self._halted = halted
        status = os.fstat(descriptor)
        self.finite = stat.S_ISREG(status.st_mode)
        # Files under /proc and /sys hold data although their size is 0.
        if self.finite and status.st_size:
            self._start = os.lseek(descriptor, 0, os.SEEK_CUR)
            self.size = max(0, status.st_size - self._start)
        elif stat.S_ISFIFO(status.st_mode):
            _enlarge_pipe(descriptor)

    def _receive(self, view: memoryview) -> int:
        while self.finite or self._wait(self._readable):
            try:
                count = os.readv(self._descriptor, [view])
            except BlockingIOError:
                continue
            except OSError as error:
                raise unreadable(self.name, error) from error
            if not count:
                self._finish()
            return count
        return 0

    def _finish(self) -> None:
        # Ctrl-C also ends the program at the other end of a pipe, perhaps in mid-number.
        self._stopped = "halted" if not self.finite and self._halted() else "end"

    def _readable(self, seconds: float) -> bool:
        return bool(select.select([self._descriptor], [], [], seconds)[0])

    def _wait(self, ready: Callable[[float], bool]) -> bool:
        """Wait until `ready`, or set why the wait was given up."""
        deadline = time.monotonic() + (self._timeout or float("inf"))
        while not self._halted():
            if ready(max(0.0, min(POLL_SECONDS, deadline - time.monotonic()))):
                return True
            if time.monotonic() >= deadline:
                self._stopped = "stalled"
                return False
        self._stopped = "halted"
        return False

    def _seek(self, position: int) -> None:
        os.lseek(self._descriptor, self._start + position, os.SEEK_SET)

    def close(self) -> None:
        if self._owned:
            self._owned = False
            os.close(self._descriptor)


class MemoryStream(Stream):
    finite = True

    def __init__(self, name: str, data: memoryview) -> None:
        super().__init__(name)
        self._data = data
        self._offset = 0
        self.size = len(data)

    def _receive(self, view: memoryview) -> int:
        piece = self._data[self._offset : self._offset + len(view)]
        view[: len(piece)] = piece
        self._offset += len(piece)
        if not piece:
            self._stopped = "end"
        return len(piece)

    def _seek(self, position: int) -> None:
        self._offset = position


class PieceStream(Stream):
    """The bytes that an iterator yields. If it reads another stream, that one is `inner`."""

    def __init__(
        self, name: str, pieces: Iterator[bytes | memoryview], inner: Stream | None = None
    ) -> None:
        super().__init__(name)
        self._pieces = pieces
        self._piece = memoryview(b"")
        self._inner = inner
        self.finite = inner is not None and inner.finite

    def _receive(self, view: memoryview) -> int:
        while not self._piece:
            piece = next(self._pieces, None)
            if piece is None:
                self._stopped = (self._inner and self._inner.ending) or "end"
                return 0
            self._piece = memoryview(piece)
        count = min(len(view), len(self._piece))
        view[:count] = self._piece[:count]
        self._piece = self._piece[count:]
        return count

    def close(self) -> None:
        if self._inner:
            self._inner.close()


def open_path(path: str, timeout: float | None, halted: Halted) -> DescriptorStream:
    """Open a file, a device or a named pipe; "-" is standard input."""
    name = "stdin" if path == "-" else path
    try:
        if path == "-":
            return DescriptorStream(name, 0, timeout, halted, owned=False)
        if os.path.isdir(path):
            raise LuckError(f"{path} is a directory. Name the files in it.")
        # Without O_NONBLOCK, opening a named pipe waits for a writer past any timeout.
        descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK | os.O_NOCTTY)
        return DescriptorStream(name, descriptor, timeout, halted, owned=True)
    except OSError as error:
        raise unreadable(name, error) from error


def unreadable(name: str, error: OSError) -> LuckError:
    remedies = {FileNotFoundError: "Check the path.", PermissionError: "Check its permissions."}
    remedy = remedies.get(type(error), "Check the file or device.")
    return LuckError(f"Cannot read {name}: {error.strerror or error}. {remedy}")


def _enlarge_pipe(descriptor: int) -> None:
    if sys.platform == "linux":
        import fcntl

        with contextlib.suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
