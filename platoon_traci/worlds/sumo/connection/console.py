"""Keeps what libsumo prints out of the user's terminal and out of --json."""

import faulthandler
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import IO


@contextmanager
def native_output_to(log: IO[bytes]) -> Iterator[None]:
    """libsumo writes straight to descriptors 1 and 2. Python's own streams keep going where they went."""
    with ExitStack() as stack:
        copies = {}
        for descriptor in (1, 2):
            copies[descriptor] = os.dup(descriptor)
            stack.callback(os.close, copies[descriptor])
        for stream, redirect in ((sys.stdout, redirect_stdout), (sys.stderr, redirect_stderr)):
            # In a notebook, the stream has no descriptor.
            with suppress(AttributeError, OSError, ValueError, KeyError):
                stream.flush()
                saved = copies[stream.fileno()]
                errors = "backslashreplace" if stream.errors == "strict" else stream.errors
                copy = open(saved, "w", 1, stream.encoding, errors, closefd=False)  # noqa: SIM115
                stack.enter_context(redirect(stack.enter_context(copy)))
        for descriptor, saved in copies.items():
            os.dup2(log.fileno(), descriptor)
            stack.callback(os.dup2, saved, descriptor)
        # A crash of libsumo ends this process, and would do so without a word.
        if not faulthandler.is_enabled():
            faulthandler.enable(copies[2], all_threads=False)
            stack.callback(faulthandler.disable)
        yield
