# Adds weightlift to a vLLM or TEI image, or to any other with glibc 2.28 or later and libstdc++.
# This file has not been built: the project's tests have no Docker engine. Build daemon.Dockerfile first, then:
#   docker build -f config/docker/inference.Dockerfile --build-arg BASE=vllm/vllm-openai:v0.10.0 -t server config/docker
ARG BASE=vllm/vllm-openai:v0.10.0
FROM ${BASE}
COPY --from=weightlift:0.1.0 /usr/local/bin/ /usr/local/bin/
