import { readFileSync } from "node:fs";
import { createSecureContext, rootCertificates, type SecureContext } from "node:tls";
import { messageOf, WeightliftError } from "../model/index.ts";

const CA_VARIABLES = ["SSL_CERT_FILE", "REQUESTS_CA_BUNDLE", "AWS_CA_BUNDLE"];

let context: SecureContext | undefined;

/**
 * Returns the TLS context that trusts Node's own roots and the CA files that the environment names. All connections
 * of a thread share it, because parsing a system bundle takes tens of milliseconds.
 */
export function secureContext(): SecureContext {
  if (context) return context;
  const made = createSecureContext();
  const loadedByNode = process.env.NODE_EXTRA_CA_CERTS;
  const files = namedFiles();
  // Adding to a context gives it a store of its own, without the certificates that Node loaded at start.
  if (files.size > 0 && loadedByNode) files.set(loadedByNode, "NODE_EXTRA_CA_CERTS");
  for (const [file, variable] of files) made.context.addCACert(readCertificates(file, variable));
  context = made;
  return made;
}

/** Returns the same certificates as PEM text, for the addon. A server that needs others is left to Node. */
export function trustedCertificates(): string {
  const hasOtherRoots = [...process.execArgv, process.env.NODE_OPTIONS].join().includes("--use-openssl-ca");
  const texts = [...namedFiles()].map(([file, variable]) => readCertificates(file, variable).toString());
  try {
    texts.push(readFileSync(process.env.NODE_EXTRA_CA_CERTS ?? "", "utf8"));
  } catch {
    // Node, too, goes on without this file.
  }
  return [...(hasOtherRoots ? [] : rootCertificates), ...texts].join("\n");
}

/** The CA files that Node has not loaded itself, each with the variable that names it. */
function namedFiles(): Map<string, string> {
  const files = new Map<string, string>();
  for (const variable of CA_VARIABLES) {
    const file = process.env[variable];
    if (file && file !== process.env.NODE_EXTRA_CA_CERTS) files.set(file, variable);
  }
  return files;
}

function readCertificates(file: string, variable: string): Buffer {
  try {
    return readFileSync(file);
  } catch (error) {
    throw new WeightliftError("INVALID_INPUT", `Cannot read the CA file that ${variable} names: ${messageOf(error)}.`, {
      hint: `Correct or unset ${variable}.`,
    });
  }
}
