# The image is on no public registry: build it from config/docker and push it to your own.
image:
  repository: weightlift
  # The chart's appVersion where it is empty.
  tag: ""
  pullPolicy: IfNotPresent
imagePullSecrets: []

# One DaemonSet for each pool. No node may match two pools.
pools:
  - name: default
    nodeSelector: {}
    tolerations: []
    # Each has a source, and may have allow_patterns, ignore_patterns, preset and auth_secret_name.
    models: []
    # A pool may also have affinity, hostPath, settings and resources of its own, and a whole Truss config as `config`.
# The weightlift block of every pool's config, such as limit_rate, max_size or keep_revisions.
settings: {}

store:
  # On the node's fastest disk. The daemon's socket is daemon.sock in it, and pods mount it read-only.
  hostPath: /var/lib/weightlift
  # The kubelet creates a hostPath for root. This init container, which runs as root with CAP_CHOWN alone, hands the
  # folder to the daemon's user. Turn it off where the node's own set-up has done that.
  chown: true

sharedCache:
  # A ReadWriteMany claim that the daemon's user may write to.
  existingClaim: ""

# What pods may ask for besides the pool's models, such as hf://org or s3://bucket/prefix, or none. Where this is
# empty, every source but a plain URL.
allow: []
refreshEvery: 10m
gcEvery: 1h
grace: 1h

# Names of Secrets. Each of their keys becomes a named secret, such as hf_access_token.
secrets: []
env: []
envFrom: []

serviceAccount:
  create: true
  # The release's name where it is empty.
  name: ""
  # For workload identity: eks.amazonaws.com/role-arn, iam.gke.io/gcp-service-account or
  # azure.workload.identity/client-id.
  annotations: {}
podLabels: {}
podAnnotations: {}

# Label each node for the models that it has. Without this, the chart grants no rights at all.
nodeLabels: true

# Download through the node's Dragonfly peer.
dragonfly:
  enabled: false
  port: 4001
  # A ConfigMap whose ca.crt is the CA with which the peer signs the certificates of HTTPS origins.
  caConfigMap: ""
  # Credentials must not be fetched through the peer.
  noProxy: localhost,127.0.0.1,169.254.0.0/16,metadata.google.internal

# Serves /healthz, /readyz and /metrics, and nothing else.
statusPort: 7420

# A pod that is not root needs this group to open the socket.
user: 65532
group: 65532

resources:
  requests:
    cpu: 100m
    memory: 256Mi
  # Pages that are not yet on the disk count against the limit, so a low one slows downloads.
  limits:
    memory: 2Gi
priorityClassName: ""
# A pod is ready once its models are stored, so this also bounds how many nodes download during an upgrade.
maxUnavailable: 10%
