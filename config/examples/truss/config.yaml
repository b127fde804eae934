model_name: embeddings
requirements: [onnxruntime, tokenizers>=1]

model_cache:
  - repo_id: Xenova/all-MiniLM-L6-v2
    revision: main
    use_volume: true
    volume_folder: minilm
    allow_patterns: [tokenizer.json, onnx/model_quantized.onnx]
