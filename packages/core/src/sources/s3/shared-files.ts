import { join } from "node:path";
import { externalDataInterceptor, getHomeDir, loadSharedConfigFiles } from "@smithy/core/config";
import { readTextFile } from "../../disk/index.ts";

const MAX_FILE_BYTES = 16 * 1024 * 1024;
const FILES = { AWS_CONFIG_FILE: "config", AWS_SHARED_CREDENTIALS_FILE: "credentials" };

/**
 * Reads the AWS config and credentials files again on each call. Our copy of the SDK is handed their text, because it
 * can decode only UTF-8.
 */
export function readAwsSharedFiles(): ReturnType<typeof loadSharedConfigFiles> {
  for (const [variable, name] of Object.entries(FILES)) {
    const written = process.env[variable] || `~/.aws/${name}`;
    const path = written.startsWith("~/") ? join(getHomeDir(), written.slice(2)) : written;
    externalDataInterceptor.interceptFile(path, textOrNothing(path));
  }
  return loadSharedConfigFiles();
}

/** As in the AWS tools, a file that cannot be read counts as empty. */
function textOrNothing(path: string): string {
  try {
    return readTextFile(path, MAX_FILE_BYTES);
  } catch {
    return "";
  }
}
