# yaml-language-server: $schema=../config.schema.json
#
#   weightlift pull --config config/examples/config.yaml --cache-dir ./models

model_name: embeddings # Truss's own keys are ignored

model_cache:
  # The files that Text Embeddings Inference loads, at one commit, in <cache_dir>/minilm
  - repo_id: sentence-transformers/all-MiniLM-L6-v2
    revision: 1110a243fdf4706b3f48f1d95db1a4f5529b4d41
    use_volume: true
    volume_folder: minilm
    preset: tei

  # One ONNX file and its tokenizer, in <cache_dir>/minilm-onnx
  - repo_id: Xenova/all-MiniLM-L6-v2
    revision: main
    use_volume: true
    volume_folder: minilm-onnx
    allow_patterns: ["*.json", "onnx/model_quantized.onnx"]

weightlift:
  retry_for: 2m
