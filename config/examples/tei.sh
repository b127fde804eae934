#!/bin/sh
# An entrypoint for a Text Embeddings Inference image. The router has no imports to hide a download behind, so it
# starts once every file is verified.
#   MODEL=hf://sentence-transformers/all-MiniLM-L6-v2 ./tei.sh --port 8080
set -eu
folder=${MODEL_DIR:-/models/model}

exec weightlift run "${MODEL:?name a source, such as hf://org/name}" --to "$folder" --preset tei \
  -- text-embeddings-router --model-id "$folder" "$@"
