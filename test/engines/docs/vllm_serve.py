"""`vllm serve` on a machine without a GPU: the real vLLM reads the arguments and loads the weights, and no more."""

import tempfile

import torch
from vllm.config import set_current_vllm_config
from vllm.distributed import ensure_model_parallel_initialized, init_distributed_environment
from vllm.engine.arg_utils import AsyncEngineArgs
from vllm.entrypoints.cli.serve import ServeSubcommand
from vllm.model_executor.model_loader import get_model_loader, utils
from vllm.utils.argparse_utils import FlexibleArgumentParser

parser = FlexibleArgumentParser()
ServeSubcommand().subparser_init(parser.add_subparsers(required=True))
args = parser.parse_args()
args.model = args.model_tag or args.model
config = AsyncEngineArgs.from_cli_args(args).create_engine_config()

with set_current_vllm_config(config), tempfile.TemporaryDirectory() as folder:
    init_distributed_environment(1, 0, f"file://{folder}/ranks", 0, backend="gloo")
    ensure_model_parallel_initialized(1, 1)
    torch.set_default_dtype(config.model_config.dtype)
    model = utils.initialize_model(config)
    # The loader fails if the files lack a value for any parameter.
    get_model_loader(config.load_config).load_weights(model, config.model_config)

print(f"vLLM loaded {type(model).__name__} from {args.model}")
