# vLLM with its weights from the node's daemon, which keeps them for as long as `weightlift run` lives.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: vllm
spec:
  replicas: 1
  selector:
    matchLabels:
      app: vllm
  template:
    metadata:
      labels:
        app: vllm
    spec:
      nodeSelector:
        pool: llm
      tolerations:
        - key: nvidia.com/gpu
          operator: Exists
          effect: NoSchedule
      affinity:
        nodeAffinity:
          preferredDuringSchedulingIgnoredDuringExecution:
            - weight: 100
              preference:
                matchExpressions:
                  - key: model.weightlift/hf--Qwen--Qwen2.5-7B-Instruct
                    operator: Exists
      securityContext:
        # The group of the daemon's socket.
        supplementalGroups: [65532]
      initContainers:
        # Leave this out where the server's image has weightlift already.
        - name: weightlift
          image: weightlift:0.1.0
          command: [cp, /usr/local/bin/weightlift, /opt/weightlift/]
          volumeMounts:
            - name: weightlift
              mountPath: /opt/weightlift
      containers:
        - name: vllm
          image: vllm/vllm-openai:v0.10.0
          command:
            [/opt/weightlift/weightlift, run, "hf://Qwen/Qwen2.5-7B-Instruct", --preset=vllm, --to=/models/model, --]
          args: [vllm, serve, /models/model, --served-model-name=qwen, --port=8000]
          env:
            - name: WEIGHTLIFT_DAEMON
              value: /var/lib/weightlift/daemon.sock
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
            - name: weightlift
              mountPath: /opt/weightlift
              readOnly: true
            - name: store
              mountPath: /var/lib/weightlift
              readOnly: true
            # Holds links into the store, or the files themselves where the daemon is absent.
            - name: models
              mountPath: /models
      volumes:
        - name: weightlift
          emptyDir: {}
        - name: store
          hostPath:
            path: /var/lib/weightlift
            type: DirectoryOrCreate
        - name: models
          emptyDir: {}
