"""What the machine needs for the part of a job that no program can avoid."""

import base64
import ctypes
import hashlib
import re
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from framework import THREADS, Failed


def best_time(job: Callable[[], object]) -> float:
    times = []
    for _ in range(3):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times)


def inflating(path: Path) -> str:
    """All arrays of a simulated mzML, from memory, with libdeflate on all threads."""
    arrays = [base64.b64decode(text)
              for text in re.findall(rb"<binary>([^<]+)", path.read_bytes())]
    library = ctypes.CDLL("libdeflate.so.0")
    library.libdeflate_alloc_decompressor.restype = ctypes.c_void_p

    def inflate_share(thread: int) -> None:
        state = ctypes.c_void_p(library.libdeflate_alloc_decompressor())
        room = ctypes.create_string_buffer(1 << 20)
        length = ctypes.c_size_t()
        for array in arrays[thread::THREADS]:
            if library.libdeflate_zlib_decompress(state, array, ctypes.c_size_t(len(array)), room,
                                                  ctypes.c_size_t(len(room)), ctypes.byref(length)):
                raise Failed(f"an array of {path} does not inflate")
        library.libdeflate_free_decompressor(state)

    with ThreadPoolExecutor(THREADS) as pool:
        return f"inflating: {best_time(lambda: list(pool.map(inflate_share, range(THREADS)))):.2f}"


def hashing(paths: Sequence[Path]) -> str:
    """Reading the files and taking the SHA-1 of each, which only one thread can work on."""
    def digest(path: Path) -> bytes:
        with open(path, "rb") as stream:
            return hashlib.file_digest(stream, "sha1").digest()

    with ThreadPoolExecutor(THREADS) as pool:
        return f"hashing: {best_time(lambda: list(pool.map(digest, paths))):.3f}"


def multiplying(scans: int, bins: int) -> str:
    """The product of two binned runs, in single precision."""
    first, second = np.random.default_rng(1).random((2, scans, bins), dtype=np.float32)
    return f"matrix product: {best_time(lambda: first @ second.T):.3f}"
