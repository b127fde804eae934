#!/bin/sh
# An entrypoint for an SGLang image: the weights download while torch and SGLang import. It loads the files that
# vLLM does, hence the preset.
#   MODEL=hf://Qwen/Qwen3-8B ./sglang.sh --host 0.0.0.0 --port 30000
set -eu
folder=${MODEL_DIR:-/models/model}

exec python3 -m weightlift --source "${MODEL:?name a source, such as hf://org/name}" --to "$folder" --preset vllm \
  --import torch --import sglang.srt.server_args \
  -m sglang.launch_server --model-path "$folder" "$@"
