import { execFile, execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";

/** Paths of PEM files: a private CA, and a certificate from it for 127.0.0.1 and localhost. */
export interface Certificate {
  ca: string;
  cert: string;
  key: string;
  remove(): void;
}

const EXTENSIONS = `[req]
distinguished_name = name
[name]
[ca]
basicConstraints = critical, CA:TRUE
keyUsage = critical, keyCertSign
subjectKeyIdentifier = hash
[server]
subjectAltName = IP:127.0.0.1, DNS:localhost
extendedKeyUsage = serverAuth
authorityKeyIdentifier = keyid
`;

const NEW_KEY = "-config x.cnf -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes";
const STEPS = [
  `req -x509 ${NEW_KEY} -extensions ca -days 2 -subj /CN=weightlift-test-ca -keyout ca.key -out ca.pem`,
  `req ${NEW_KEY} -subj /CN=localhost -keyout key.pem -out csr.pem`,
  "x509 -req -in csr.pem -CA ca.pem -CAkey ca.key -set_serial 2 -days 2 -extfile x.cnf -extensions server -out cert.pem",
].map((step) => step.split(" "));

/** Makes a new CA and server certificate with the `openssl` command. */
export function issueCertificate(): Certificate {
  const cwd = newFolder();
  for (const step of STEPS) execFileSync("openssl", step, { cwd, stdio: "pipe" });
  return certificateIn(cwd);
}

/** The same, for a process whose servers must go on answering meanwhile. */
export async function issueCertificateAsync(): Promise<Certificate> {
  const cwd = newFolder();
  for (const step of STEPS) await promisify(execFile)("openssl", step, { cwd });
  return certificateIn(cwd);
}

function newFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), "weightlift-ca-"));
  writeFileSync(join(folder, "x.cnf"), EXTENSIONS);
  return folder;
}

function certificateIn(folder: string): Certificate {
  return {
    ca: join(folder, "ca.pem"),
    cert: join(folder, "cert.pem"),
    key: join(folder, "key.pem"),
    remove: () => rmSync(folder, { recursive: true, force: true }),
  };
}

/** The variables that make Node, Python, Go, Rust and the AWS SDKs trust a CA. */
export function trustEnv(ca: string): Record<string, string> {
  return { NODE_EXTRA_CA_CERTS: ca, SSL_CERT_FILE: ca, REQUESTS_CA_BUNDLE: ca, AWS_CA_BUNDLE: ca };
}
