import {
  ContainerSASPermissions,
  generateBlobSASQueryParameters,
  StorageSharedKeyCredential,
} from "@azure/storage-blob";

const LIFE_MS = 60 * 60_000;
/** Azure advises starting a SAS this much earlier, because clocks differ. */
const SKEW_MS = 15 * 60_000;

/**
 * Makes a SAS to read and list one container. Signing with the key itself would cover the `Range` header, so each
 * signature would be valid for only one range.
 */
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
