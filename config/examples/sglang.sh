#!/bin/sh
# An entrypoint for an SGLang image: SGLang starts while the weights download. It loads the files that vLLM does, hence
# the preset.
#   MODEL=hf://Qwen/Qwen3-8B ./sglang.sh --host 0.0.0.0 --port 30000
set -eu
folder=${MODEL_DIR:-/models/model}

# Without the plugin SGLang would not wait for its files, so it then starts after the download.
overlap=
if python3 -m weightlift.engines sglang; then overlap=--overlap; fi

exec weightlift run "${MODEL:?name a source, such as hf://org/name}" --to "$folder" --preset vllm $overlap \
  -- python3 -m sglang.launch_server --model-path "$folder" "$@"
