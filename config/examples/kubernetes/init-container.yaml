# No daemon and no hostPath: each pod downloads for itself before its server starts.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: vllm-standalone
spec:
  replicas: 1
  selector:
    matchLabels:
      app: vllm-standalone
  template:
    metadata:
      labels:
        app: vllm-standalone
    spec:
      tolerations:
        - key: nvidia.com/gpu
          operator: Exists
          effect: NoSchedule
      initContainers:
        - name: weightlift
          image: weightlift:0.1.0
          command: [weightlift, pull, "hf://Qwen/Qwen2.5-7B-Instruct", --preset=vllm, --to=/models/model]
          volumeMounts:
            - name: models
              mountPath: /models
            - name: secrets
              mountPath: /secrets
              readOnly: true
      containers:
        - name: vllm
          image: vllm/vllm-openai:v0.10.0
          command: [vllm, serve, /models/model, --served-model-name=qwen, --port=8000]
          ports:
            - containerPort: 8000
          readinessProbe:
            httpGet:
              path: /health
              port: 8000
          resources:
            limits:
              nvidia.com/gpu: 1
          volumeMounts:
            - name: models
              mountPath: /models
              readOnly: true
      volumes:
        - name: models
          emptyDir: {}
        - name: secrets
          secret:
            # With the key hf_access_token, for a gated model.
            secretName: hugging-face
            optional: true
