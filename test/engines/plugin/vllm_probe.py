"""A second plugin, which lets the real `vllm serve` get as far as its weights on a machine without a GPU.

PyPI's build has no CPU kernels. This leaves out what a CPU worker needs them for until it has loaded: a check for
Triton, the binding of memory and the repacking of weights. Then it reports the tensors and stops the server.
"""

from __future__ import annotations

import hashlib
import json
import os
import signal
import sys
from unittest import mock

import torch


def digests(tensors: dict[str, torch.Tensor]) -> dict[str, str]:
    """A large tensor is sampled, so that a benchmark does not time the hashing."""
    found = {}
    for name, tensor in tensors.items():
        data = tensor.detach().contiguous().reshape(-1).view(torch.uint8)
        sample = data[:: len(data) // 2**14 | 1] if len(data) > 2**20 else data
        found[name] = f"{tensor.dtype} {list(tensor.shape)} {hashlib.sha256(sample.numpy().tobytes()).hexdigest()}"
    return found


def parameters(model: torch.nn.Module) -> dict[str, str]:
    return digests(dict(model.named_parameters(remove_duplicate=False)))


def report(**event: object) -> None:
    """Writes past `sys.stdout`, to which vLLM adds a prefix."""
    sys.stdout.flush()
    os.write(1, f"\n{json.dumps(event)}\n".encode())


def leave_out_kernels() -> None:
    from vllm import triton_utils
    from vllm.model_executor.layers import utils
    from vllm.platforms.cpu import CpuPlatform

    check = CpuPlatform.check_and_update_config

    def check_as_with_triton(config: object) -> None:
        with mock.patch.object(triton_utils, "HAS_TRITON", True):
            check(config)

    CpuPlatform.check_and_update_config = staticmethod(check_as_with_triton)
    CpuPlatform.uses_standalone_cpu_model_runner = staticmethod(lambda: True)
    torch.ops._C.init_cpu_memory_env = lambda _nodes: None
    utils.dispatch_cpu_unquantized_gemm = lambda *_args, **_options: None


def register() -> None:
    from vllm.model_executor.model_loader.base_loader import BaseModelLoader

    leave_out_kernels()
    load_model = BaseModelLoader.load_model
    server = int(os.environ.setdefault("PROBE_SERVER_PID", str(os.getpid())))
    if server == os.getpid():
        signal.signal(signal.SIGUSR1, lambda *_: os._exit(0))

    def load_and_stop(self: BaseModelLoader, *args: object, **options: object) -> None:
        report(tensors=parameters(load_model(self, *args, **options)), in_worker=os.getpid() != server)
        os.kill(server, signal.SIGUSR1)
        if os.getppid() not in (server, 1):
            os.kill(os.getppid(), signal.SIGKILL)
        os._exit(0)

    BaseModelLoader.load_model = load_and_stop
