#!/bin/sh
# An entrypoint for a vLLM image: vLLM starts while the weights download, and loads each shard as it arrives.
#   MODEL=hf://Qwen/Qwen3-8B ./vllm.sh --max-model-len 8192
set -eu
folder=${MODEL_DIR:-/models/model}

# Without the plugin vLLM would not wait for its files, so it then starts after the download.
overlap=
if python3 -m weightlift.engines vllm; then overlap=--overlap; fi

exec weightlift run "${MODEL:?name a source, such as hf://org/name}" --to "$folder" --preset vllm $overlap \
  -- python3 -m vllm.entrypoints.cli.main serve "$folder" "$@"
