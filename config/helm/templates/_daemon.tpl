{{- define "weightlift.image" -}}
image: {{ printf "%s:%s" .Values.image.repository (.Values.image.tag | default .Chart.AppVersion) | quote }}
imagePullPolicy: {{ .Values.image.pullPolicy }}
{{- end -}}

{{- define "weightlift.args" -}}
- daemon
- --store=/var/lib/weightlift
- --config=/etc/weightlift/config/config.yaml
- --secrets-dir=/secrets
- --socket-mode=660
- --status-listen=[$(POD_IP)]:{{ int .Values.statusPort }}
- {{ printf "--refresh-every=%s" .Values.refreshEvery | quote }}
- {{ printf "--gc-every=%s" .Values.gcEvery | quote }}
- {{ printf "--grace=%s" .Values.grace | quote }}
{{- range .Values.allow }}
{{- /* The kubelet would take $(NAME) for a variable. */}}
- {{ printf "--allow=%s" . | replace "$" "$$" | quote }}
{{- end }}
{{- if .Values.sharedCache.existingClaim }}
- --shared-cache=/mnt/shared-cache
{{- end }}
{{- if .Values.nodeLabels }}
- --label-node=$(NODE_NAME)
- --service-account-dir=/etc/weightlift/kubernetes
{{- end }}
{{- end -}}

{{- define "weightlift.env" -}}
- name: HOME
  value: /tmp
{{- range $name, $field := dict "NODE_NAME" "spec.nodeName" "NODE_IP" "status.hostIP" "POD_IP" "status.podIP" }}
- name: {{ $name }}
  valueFrom:
    fieldRef:
      fieldPath: {{ $field }}
{{- end }}
{{- if .Values.dragonfly.enabled }}
{{- range list "HTTP_PROXY" "HTTPS_PROXY" }}
- name: {{ . }}
  value: http://$(NODE_IP):{{ int $.Values.dragonfly.port }}
{{- end }}
- name: NO_PROXY
  value: {{ .Values.dragonfly.noProxy | quote }}
- name: NODE_EXTRA_CA_CERTS
  value: /etc/weightlift/dragonfly/ca.crt
{{- end }}
{{- with .Values.env }}
{{ toYaml . }}
{{- end }}
{{- end -}}

{{- define "weightlift.mounts" -}}
- {name: store, mountPath: /var/lib/weightlift}
# Without subPath, so that a change of the ConfigMap reaches the running daemon.
- {name: config, mountPath: /etc/weightlift/config, readOnly: true}
- {name: tmp, mountPath: /tmp}
{{- if .Values.secrets }}
- {name: secrets, mountPath: /secrets, readOnly: true}
{{- end }}
{{- if .Values.sharedCache.existingClaim }}
- {name: shared-cache, mountPath: /mnt/shared-cache}
{{- end }}
{{- if .Values.nodeLabels }}
- {name: kubernetes, mountPath: /etc/weightlift/kubernetes, readOnly: true}
{{- end }}
{{- if .Values.dragonfly.enabled }}
- {name: dragonfly, mountPath: /etc/weightlift/dragonfly, readOnly: true}
{{- end }}
{{- end -}}

{{/* The volumes that are the same in every pool. */}}
{{- define "weightlift.volumes" -}}
- name: tmp
  emptyDir: {}
{{- with .Values.secrets }}
- name: secrets
  projected:
    sources:
      {{- range . }}
      - secret:
          name: {{ quote . }}
      {{- end }}
{{- end }}
{{- with .Values.sharedCache.existingClaim }}
- name: shared-cache
  persistentVolumeClaim:
    claimName: {{ quote . }}
{{- end }}
{{- if .Values.nodeLabels }}
- name: kubernetes
  projected:
    sources:
      - serviceAccountToken:
          path: token
      - configMap:
          name: kube-root-ca.crt
{{- end }}
{{- if .Values.dragonfly.enabled }}
- name: dragonfly
  configMap:
    name: {{ required "dragonfly.caConfigMap must name the ConfigMap with the peer's CA." .Values.dragonfly.caConfigMap | quote }}
{{- end }}
{{- end -}}
