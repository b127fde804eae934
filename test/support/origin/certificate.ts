import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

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

/** Makes a new CA and server certificate with the `openssl` command. */
export function issueCertificate(): Certificate {
  const folder = mkdtempSync(join(tmpdir(), "weightlift-ca-"));
  const openssl = (args: string) => execFileSync("openssl", args.split(" "), { cwd: folder, stdio: "pipe" });
  const newKey = "-config x.cnf -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes";
  writeFileSync(join(folder, "x.cnf"), EXTENSIONS);
  openssl(`req -x509 ${newKey} -extensions ca -days 2 -subj /CN=weightlift-test-ca -keyout ca.key -out ca.pem`);
  openssl(`req ${newKey} -subj /CN=localhost -keyout key.pem -out csr.pem`);
  openssl(
    "x509 -req -in csr.pem -CA ca.pem -CAkey ca.key -set_serial 2 -days 2 -extfile x.cnf -extensions server -out cert.pem",
  );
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
