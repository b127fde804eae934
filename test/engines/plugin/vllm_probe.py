"""A second plugin, which lets the real `vllm serve` get as far as its weights on a machine without a GPU.

PyPI's build has no CPU kernels. This leaves out what a CPU worker needs them for until it has loaded: a check for
Triton, the binding of memory and the repacking of weights. Then it reports the tensors and stops the server.
"""

from __future__ import annotations

import os
import signal
from unittest import mock

import torch
from reporting import parameters, report, weights_in


def leave_out_kernels() -> None:
    from vllm import triton_utils
    from vllm.model_executor.layers import utils
    from vllm.platforms.cpu import CpuPlatform

    check = CpuPlatform.check_and_update_config

    def check_as_with_triton(config: object) -> None:
        with mock.patch.object(triton_utils, "HAS_TRITON", True):
            check(config)

    CpuPlatform.check_and_update_config = staticmethod(check_as_with_triton)
    torch.ops._C.init_cpu_memory_env = lambda _nodes: None
    utils.dispatch_cpu_unquantized_gemm = lambda *_args, **_options: None


def register() -> None:
    from vllm.config import VllmConfig
    from vllm.model_executor.model_loader.base_loader import BaseModelLoader
    from vllm.platforms.cpu import CpuPlatform

    leave_out_kernels()
    CpuPlatform.uses_standalone_cpu_model_runner = staticmethod(lambda: True)
    load_model = BaseModelLoader.load_model
    server = int(os.environ.setdefault("PROBE_SERVER_PID", str(os.getpid())))
    if server == os.getpid():
        signal.signal(signal.SIGUSR1, lambda *_: os._exit(0))

    def load_and_stop(self: BaseModelLoader, vllm_config: VllmConfig, **options: object) -> None:
        report(building=weights_in(vllm_config.model_config.model), inWorker=os.getpid() != server)
        report(tensors=parameters(load_model(self, vllm_config, **options)))
        # vLLM may ignore SIGTERM while it starts. The worker's parent is the engine core.
        if os.getppid() != server:
            os.kill(os.getppid(), signal.SIGKILL)
        os.kill(server, signal.SIGUSR1)
        os._exit(0)

    BaseModelLoader.load_model = load_and_stop
