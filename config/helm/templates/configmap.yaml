{{- $names := dict }}
{{- range $pool := .Values.pools }}
{{- if hasKey $names $pool.name }}{{ fail (printf "Two pools are named %s." $pool.name) }}{{ end }}
{{- $_ := set $names $pool.name true }}
{{- $config := deepCopy ($pool.config | default dict) }}
{{- $weights := $config.weights | default list }}
{{- /* An entry of weights must have a mount_location, though the daemon writes only to its store. */}}
{{- range $index, $model := $pool.models }}
{{- $weights = append $weights (set (deepCopy $model) "mount_location" (printf "/declared/%d" $index)) }}
{{- end }}
{{- $_ = set $config "weights" $weights }}
{{- $_ = set $config "weightlift" (mergeOverwrite (deepCopy $.Values.settings) ($config.weightlift | default dict) ($pool.settings | default dict)) }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "weightlift.name" $ }}-{{ $pool.name }}
  namespace: {{ $.Release.Namespace | quote }}
  labels:
    {{- include "weightlift.labels" $ | nindent 4 }}
data:
  config.yaml: |
    {{- toYaml $config | nindent 4 }}
{{- end }}
