import {
  ContainerSASPermissions,
  generateBlobSASQueryParameters,
  StorageSharedKeyCredential,
} from "@azure/storage-blob";

const LIFE_MS = 60 * 60_000;
/** Azure's advice for clocks that differ. */
const SKEW_MS = 15 * 60_000;

/** A SAS to read and list one container. A shared-key signature would cover `Range`, and so hold for one range. */
export function sasFromKey(
  account: string,
  key: string,
  container: string,
  version: string,
): { sas: string; expiresAt: number } {
  const now = Date.now();
  const parameters = generateBlobSASQueryParameters(
    {
      containerName: container,
      permissions: ContainerSASPermissions.parse("rl"),
      startsOn: new Date(now - SKEW_MS),
      expiresOn: new Date(now + LIFE_MS),
      version,
    },
    new StorageSharedKeyCredential(account, key),
  );
  return { sas: parameters.toString(), expiresAt: now + LIFE_MS - SKEW_MS };
}
