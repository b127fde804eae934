#!/bin/sh
# An entrypoint for a vLLM image: the weights download while torch and vLLM import.
#   MODEL=hf://Qwen/Qwen3-8B ./vllm.sh --max-model-len 8192
set -eu
folder=${MODEL_DIR:-/models/model}

exec python3 -m weightlift --source "${MODEL:?name a source, such as hf://org/name}" --to "$folder" --preset vllm \
  --import torch --import vllm.engine.arg_utils \
  -m vllm.entrypoints.openai.api_server --model "$folder" "$@"
