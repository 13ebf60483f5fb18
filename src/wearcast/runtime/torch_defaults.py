"""Keeping our numbers free of the torch settings that the caller's own work needs."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from wearcast.runtime.parallel import process_wide


@contextmanager
def standard_torch() -> Iterator[None]:
    """Run the block as a fresh process would: float32 on the CPU, with gradients, and without autocast.

    Every way into a model passes through here: importing it, since modules hold constant tensors, and fitting,
    loading and asking it. So a network's own code may take torch's defaults for granted.
    """
    if "torch" not in sys.modules:  # then nobody has changed them, and a model without torch need not load it
        yield
        return
    import torch

    with _float32(), torch.inference_mode(False), torch.autocast("cpu", enabled=False), ExitStack() as stack:
        # A device's context slows every operation, so it is entered only where needed.
        if torch.get_default_device().type != "cpu":
            stack.enter_context(torch.device("cpu"))
        yield


@process_wide
@contextmanager
def _float32() -> Iterator[None]:
    """Unlike the other settings, torch keeps this one for the whole process."""
    import torch

    dtype = torch.get_default_dtype()
    if dtype is torch.float32:
        yield
        return
    torch.set_default_dtype(torch.float32)
    try:
        yield
    finally:
        torch.set_default_dtype(dtype)
