import { chmodSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { callDaemon, type Json } from "../support/call-daemon.ts";
import { startProcess } from "../support/cli.ts";
import { attachDaemon, eventually } from "../support/daemon.ts";
import { digestsIn, digestsOf, noise, scratch, writeTree } from "../support/files.ts";
import { TOKEN } from "../support/hub/hub.ts";
import { testHub } from "../support/hub/test-hub.ts";
import { testKubeApi } from "../support/kube-api.ts";
import { POD_IP, parseManifests, startContainer } from "../support/pod.ts";
import { goTool, lacks, pythonTools, ROOT } from "../support/tools.ts";

const CHART = join(ROOT, "config/helm");
const example = (name: string) => join(ROOT, "config/examples/kubernetes", `${name}.yaml`);
const podOf = (name: string): Json => parseManifests(readFileSync(example(name), "utf8"))[0].spec.template.spec;
const MODEL = { "config.json": "{}", "tokenizer.json": "{}", "model.safetensors": noise(100_000) };
const EVERYTHING = {
  imagePullSecrets: [{ name: "pull" }],
  priorityClassName: "high",
  secrets: ["hugging-face", "buckets"],
  env: [{ name: "AWS_REGION", value: "eu-west-1" }],
  envFrom: [{ secretRef: { name: "aws" } }],
  serviceAccount: { annotations: { "eks.amazonaws.com/role-arn": "arn:aws:iam::1:role/models" } },
  podLabels: { "azure.workload.identity/use": "true" },
  sharedCache: { existingClaim: "weights" },
  dragonfly: { enabled: true, caConfigMap: "dragonfly-ca" },
  allow: ['s3://models/$(HOME) "x"'],
  settings: { max_size: 2_000_000_000_000, keep_revisions: 3 },
  maxUnavailable: 2,
  pools: [
    { name: "a", hostPath: "/mnt/nvme", settings: { keep_revisions: 0 }, resources: { limits: { memory: "8Gi" } } },
    { name: "b", config: { model_cache: [{ repo_id: "org/name" }] }, models: [{ source: "s3://b/x: {{y}} #z" }] },
  ],
};

describe.skipIf(lacks("go", "the chart's tests") || lacks("python3", "the chart's tests"))("the chart", () => {
  let [helm, validator] = ["", ""];
  beforeAll(async () => {
    [helm, validator] = await Promise.all([
      goTool("helm.sh/helm/v3/cmd/helm@v3.22.1"),
      pythonTools("kubernetes-validate", ["kubernetes-validate==1.37.0"]).then((bin) => `${bin}/kubernetes-validate`),
    ]);
  });

  const valuesFile = (values: object) => join(writeTree(scratch(), { "v.json": JSON.stringify(values) }), "v.json");
  const runHelm = (args: string[], files: string[]) =>
    startProcess([helm, ...args, ...files.flatMap((file) => ["-f", file])]).result;
  async function render(...files: string[]) {
    const { stdout, stderr } = await runHelm(["template", "weightlift", CHART, "-n", "models"], files);
    expect(stderr).toBe("");
    const objects = parseManifests(stdout);
    return { text: stdout, objects, all: (wanted: string) => objects.filter(({ kind }) => kind === wanted) };
  }

  test("passes helm lint, and with the examples fits the Kubernetes schemas", async () => {
    const texts = ["vllm", "tei", "init-container"].map((name) => readFileSync(example(name), "utf8"));
    for (const files of [[], [example("values")], [valuesFile(EVERYTHING)]]) {
      expect(await runHelm(["lint", "--strict", CHART], files)).toMatchObject({ code: 0 });
      texts.push((await render(...files)).text.replace(/^---\n/, ""));
    }
    const all = texts.join("\n---\n");
    const file = join(writeTree(scratch(), { "all.yaml": all }), "all.yaml");
    const { code, stdout, stderr } = await startProcess([validator, "--strict", file]).result;
    // A kind that it does not know is only a warning to it.
    const lines = (stdout + stderr).trim().split("\n");
    expect(lines.filter((line) => !/^INFO .* passed /.test(line))).toEqual([]);
    expect([code, lines.length]).toEqual([0, parseManifests(all).length]);
  });

  test("gives each pool its own models, settings and disk, and the daemon no root and one right", async () => {
    const { all } = await render(valuesFile(EVERYTHING));
    expect(all("ConfigMap").flatMap(({ data }) => parseManifests(data["config.yaml"]))).toMatchObject([
      { weights: [], weightlift: { keep_revisions: 0, max_size: 2e12 } },
      {
        model_cache: [{ repo_id: "org/name" }],
        weights: EVERYTHING.pools[1].models,
        weightlift: { keep_revisions: 3 },
      },
    ]);
    const pods = all("DaemonSet").map(({ spec }) => spec.template.spec);
    expect(pods.map(({ volumes }) => volumes[0].hostPath.path)).toEqual(["/mnt/nvme", "/var/lib/weightlift"]);
    expect(pods.map(({ containers }) => containers[0].resources.limits.memory)).toEqual(["8Gi", "2Gi"]);
    expect(pods[0].securityContext.runAsNonRoot).toBe(true);
    expect(pods[0].containers[0].args).toContain('--allow=s3://models/$$(HOME) "x"');
    expect(all("ClusterRole")[0].rules).toEqual([{ apiGroups: [""], resources: ["nodes"], verbs: ["patch"] }]);

    const least = await render(valuesFile({ nodeLabels: false, store: { chown: false } }));
    expect(least.objects.map(({ kind }) => kind)).toEqual(["ServiceAccount", "ConfigMap", "DaemonSet"]);
    expect(least.text).not.toMatch(/runAsUser: 0|serviceAccountToken:/);
  });

  test.each([
    [{ pools: [{ name: "a", model: [] }] }, "model"],
    [{ pools: [{ name: "a" }, { name: "a" }] }, "Two pools are named a"],
    [{ dragonfly: { enabled: true } }, "dragonfly.caConfigMap"],
  ])("refuses the values %j", async (values, said) => {
    const result = await runHelm(["template", CHART], [valuesFile(values)]);
    expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining(said) });
  });

  test.each([
    [0, "vllm", "vllm", "Qwen/Qwen2.5-7B-Instruct"],
    [1, "tei", "text-embeddings-router", "sentence-transformers/all-MiniLM-L6-v2"],
  ])("pool %i runs as rendered, and serves the %s example", async (pool, name, server, id) => {
    const [hub, api] = [await testHub(), await testKubeApi()];
    const repo = hub.addRepo(id, MODEL, { gated: true });
    const values = { sharedCache: { existingClaim: "weights" } };
    const { all } = await render(example("values"), valuesFile(values));
    const daemonPod = all("DaemonSet")[pool].spec.template.spec;
    const [container] = daemonPod.containers;
    const volumes = {
      ...{ store: scratch(), tmp: scratch(), "shared-cache": scratch(), kubernetes: api.serviceAccount },
      config: writeTree(scratch(), all("ConfigMap")[pool].data),
      secrets: writeTree(scratch(), { hf_access_token: TOKEN }),
    };
    const daemon = await attachDaemon(startContainer(container, volumes, { ...hub.env, ...api.env }));
    await daemon.ready();
    for (const { httpGet } of [container.livenessProbe, container.readinessProbe]) {
      const { containerPort } = container.ports.find((port: Json) => port.name === httpGet.port);
      expect((await callDaemon(`http://${POD_IP}:${containerPort}`, "GET", httpGet.path)).status).toBe(200);
    }

    const pod = podOf(name);
    const [preferred] = pod.affinity.nodeAffinity.preferredDuringSchedulingIgnoredDuringExecution;
    await eventually(() => expect(api.labels).toEqual({ [preferred.preference.matchExpressions[0].key]: repo.sha }));
    expect(pod.nodeSelector).toEqual(daemonPod.nodeSelector);
    expect(pod.volumes.find((volume: Json) => volume.name === "store")).toEqual(daemonPod.volumes[0]);
    expect(pod.securityContext.supplementalGroups).toEqual([daemonPod.securityContext.runAsGroup]);
    expect(statSync(daemon.address).mode & 0o777).toBe(0o660);

    // The pod has no token and no way to the Hub. Its server is a script that prints its arguments.
    const [bin, models] = [writeTree(scratch(), { [server]: '#!/bin/sh\necho "$@"' }), scratch()];
    chmodSync(join(bin, server), 0o755);
    const env = { PATH: `${bin}:${process.env.PATH}` };
    const served = await startContainer(pod.containers[0], { store: volumes.store, models }, env).result;
    expect(served).toMatchObject({ code: 0, stdout: expect.stringContaining(join(models, "model")) });
    expect(digestsIn(join(models, "model"))).toEqual(digestsOf(MODEL));
  });
});

test("the example with only an init container fills its volume", async () => {
  const hub = await testHub();
  hub.addRepo("Qwen/Qwen2.5-7B-Instruct", MODEL);
  const models = scratch();
  expect((await startContainer(podOf("init-container").initContainers[0], { models }, hub.env).result).code).toBe(0);
  expect(digestsIn(join(models, "model"))).toEqual(digestsOf(MODEL));
});
