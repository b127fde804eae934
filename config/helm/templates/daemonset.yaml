{{- range $pool := .Values.pools }}
---
apiVersion: apps/v1
kind: DaemonSet
metadata:
  name: {{ include "weightlift.name" $ }}-{{ $pool.name }}
  namespace: {{ $.Release.Namespace | quote }}
  labels:
    {{- include "weightlift.labels" $ | nindent 4 }}
spec:
  selector:
    matchLabels:
      {{- include "weightlift.selector" $ | nindent 6 }}
      app.kubernetes.io/component: {{ quote $pool.name }}
  updateStrategy:
    type: RollingUpdate
    rollingUpdate:
      maxUnavailable: {{ $.Values.maxUnavailable }}
  template:
    metadata:
      labels:
        {{- include "weightlift.labels" $ | nindent 8 }}
        app.kubernetes.io/component: {{ quote $pool.name }}
        {{- with $.Values.podLabels }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
      annotations:
        {{- $scrape := dict "prometheus.io/scrape" "true" "prometheus.io/port" (toString (int $.Values.statusPort)) }}
        {{- toYaml (mergeOverwrite $scrape $.Values.podAnnotations) | nindent 8 }}
    spec:
      serviceAccountName: {{ include "weightlift.serviceAccount" $ }}
      automountServiceAccountToken: false
      # A Service named weightlift-* would otherwise set WEIGHTLIFT_* variables.
      enableServiceLinks: false
      {{- range $key, $value := merge (pick $pool "nodeSelector" "tolerations" "affinity") (pick $.Values "imagePullSecrets" "priorityClassName") }}
      {{- if $value }}
      {{- toYaml (dict $key $value) | nindent 6 }}
      {{- end }}
      {{- end }}
      securityContext:
        runAsNonRoot: true
        runAsUser: {{ int $.Values.user }}
        runAsGroup: {{ int $.Values.group }}
        seccompProfile:
          type: RuntimeDefault
      {{- if $.Values.store.chown }}
      initContainers:
        - name: own-store
          {{- include "weightlift.image" $ | nindent 10 }}
          command: [chown, "{{ int $.Values.user }}:{{ int $.Values.group }}", /var/lib/weightlift]
          securityContext:
            runAsNonRoot: false
            runAsUser: 0
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL], add: [CHOWN]}
          resources:
            requests: {cpu: 10m, memory: 16Mi}
            limits: {memory: 64Mi}
          volumeMounts:
            - {name: store, mountPath: /var/lib/weightlift}
      {{- end }}
      containers:
        - name: daemon
          {{- include "weightlift.image" $ | nindent 10 }}
          command: [weightlift]
          args:
            {{- include "weightlift.args" $ | nindent 12 }}
          env:
            {{- include "weightlift.env" $ | nindent 12 }}
          {{- with $.Values.envFrom }}
          envFrom:
            {{- toYaml . | nindent 12 }}
          {{- end }}
          ports:
            - {name: status, containerPort: {{ int $.Values.statusPort }}}
          livenessProbe:
            httpGet: {path: /healthz, port: status}
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: status}
            periodSeconds: 5
            timeoutSeconds: 5
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          resources:
            {{- toYaml ($pool.resources | default $.Values.resources) | nindent 12 }}
          volumeMounts:
            {{- include "weightlift.mounts" $ | nindent 12 }}
      volumes:
        - name: store
          hostPath:
            path: {{ $pool.hostPath | default $.Values.store.hostPath | quote }}
            type: DirectoryOrCreate
        - name: config
          configMap:
            name: {{ include "weightlift.name" $ }}-{{ $pool.name }}
        {{- include "weightlift.volumes" $ | nindent 8 }}
{{- end }}
