# Values for the chart in config/helm, with the models of vllm.yaml and tei.yaml.
secrets: [hugging-face]
allow: [hf://Qwen, hf://sentence-transformers]
pools:
  - name: llm
    nodeSelector:
      pool: llm
    tolerations:
      - key: nvidia.com/gpu
        operator: Exists
        effect: NoSchedule
    models:
      - source: hf://Qwen/Qwen2.5-7B-Instruct
        preset: vllm
  - name: embeddings
    nodeSelector:
      pool: embeddings
    settings:
      max_size: 50GiB
    models:
      - source: hf://sentence-transformers/all-MiniLM-L6-v2
        preset: tei
