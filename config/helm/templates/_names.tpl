{{/* Short enough to take a pool's name after it. */}}
{{- define "weightlift.name" -}}
{{- ternary .Release.Name (printf "%s-weightlift" .Release.Name) (contains "weightlift" .Release.Name) | trunc 40 | trimSuffix "-" -}}
{{- end -}}

{{- define "weightlift.serviceAccount" -}}
{{- .Values.serviceAccount.name | default (include "weightlift.name" .) -}}
{{- end -}}

{{- define "weightlift.selector" -}}
app.kubernetes.io/name: weightlift
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end -}}

{{- define "weightlift.labels" -}}
{{ include "weightlift.selector" . }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
{{- end -}}
