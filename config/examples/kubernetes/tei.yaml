# Text Embeddings Inference with its weights from the node's daemon. Set the image to where you pull TEI from.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: tei
spec:
  replicas: 1
  selector:
    matchLabels:
      app: tei
  template:
    metadata:
      labels:
        app: tei
    spec:
      nodeSelector:
        pool: embeddings
      affinity:
        nodeAffinity:
          preferredDuringSchedulingIgnoredDuringExecution:
            - weight: 100
              preference:
                matchExpressions:
                  - key: model.weightlift/hf--sentence-transformers--all-MiniLM-L6-v2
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
        - name: tei
          image: text-embeddings-inference:cpu-1.8
          command:
            [
              /opt/weightlift/weightlift,
              run,
              "hf://sentence-transformers/all-MiniLM-L6-v2",
              --preset=tei,
              --to=/models/model,
              --,
            ]
          args: [text-embeddings-router, --model-id=/models/model, --port=8000]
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
            requests:
              cpu: "2"
              memory: 2Gi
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
