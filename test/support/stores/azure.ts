import { join } from "node:path";
import type { Tree } from "../files.ts";
import { npmTools } from "../tools.ts";
import { testFront } from "./front.ts";
import { requireSdk, type Server, startServer } from "./server.ts";
import { bucketName } from "./store.ts";

/** The account and key that Azurite is published with. */
export const AZURE_ACCOUNT = "devstoreaccount1";
export const AZURE_KEY = "Eby8vdM02xNOcqFlqUwJPLlmEtlCDXJ1OUzFT50uSRZ6IFsuFq2UVErCz4I6tq/K1SZFPTOtr/KBHBeksoGMGw==";

/** Azurite, which checks shared keys and SAS tokens. */
export async function startAzure(): Promise<Server> {
  const modules = await npmTools("azurite", ["azurite@3.35.0"]);
  return startServer((port) => [
    process.execPath,
    join(modules, "azurite/dist/src/blob/main.js"),
    ...`--blobHost 127.0.0.1 --blobPort ${port} --inMemoryPersistence --silent`.split(" "),
    "--disableTelemetry",
    "--skipApiVersionCheck",
  ]);
}

/** A new container behind a front of its own. */
export async function azureStore(server: Server, access?: "container" | "blob") {
  const sdk = requireSdk("@azure/storage-blob");
  const container = bucketName();
  const credential = new sdk.StorageSharedKeyCredential(AZURE_ACCOUNT, AZURE_KEY);
  const client = new sdk.ContainerClient(`${server.url}/${AZURE_ACCOUNT}/${container}`, credential);
  await client.create({ access });
  const front = await testFront(server.url);
  const endpoint = `BlobEndpoint=${front.url}/${AZURE_ACCOUNT}`;
  return {
    container,
    client,
    front,
    /** A connection string without credentials. */
    endpoint,
    traffic: front.traffic,
    source: (path = "") => `azure://${AZURE_ACCOUNT}/${container}/${path}`,
    env: { AZURE_STORAGE_CONNECTION_STRING: `AccountName=${AZURE_ACCOUNT};AccountKey=${AZURE_KEY};${endpoint};` },
    async put(tree: Tree, options = {}) {
      for (const [name, content] of Object.entries(tree)) {
        const bytes = Buffer.from(content);
        await client.getBlockBlobClient(name).upload(bytes, bytes.length, options);
      }
    },
    sas(permissions: string, lifeMs = 3_600_000): string {
      const expiresOn = new Date(Date.now() + lifeMs);
      const values = {
        containerName: container,
        permissions: sdk.ContainerSASPermissions.parse(permissions),
        expiresOn,
      };
      return sdk.generateBlobSASQueryParameters(values, credential).toString();
    },
  };
}
