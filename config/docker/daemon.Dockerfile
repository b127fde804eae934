# The image of the daemon and of init containers, and the one that other images copy the executable from.
# This file has not been built: the project's tests have no Docker engine. From the project's root:
#   docker build -f config/docker/daemon.Dockerfile -t weightlift:0.1.0 .

FROM rust:1-slim-bookworm AS rust

# Not the slim image: the native transport needs a C compiler as well as Rust.
FROM node:24-bookworm AS build
COPY --from=rust /usr/local/rustup /usr/local/rustup
COPY --from=rust /usr/local/cargo /usr/local/cargo
ENV RUSTUP_HOME=/usr/local/rustup CARGO_HOME=/usr/local/cargo PATH=/usr/local/cargo/bin:$PATH
WORKDIR /src
COPY . .
RUN npm run pack:executable -- --out /out && /out/weightlift --licenses > /LICENSES.txt

# Not distroless: the Helm chart runs chown in this image, and the example Deployments run cp.
FROM debian:bookworm-slim
RUN groupadd --gid 65532 weightlift \
 && useradd --uid 65532 --gid 65532 --no-log-init --create-home weightlift \
 && install -d -o 65532 -g 65532 /var/lib/weightlift
COPY --from=build /out/ /usr/local/bin/
COPY --from=build /LICENSES.txt /usr/share/doc/weightlift/
USER 65532:65532
ENTRYPOINT ["weightlift"]
CMD ["daemon", "--store", "/var/lib/weightlift"]
