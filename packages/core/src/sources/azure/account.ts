import { parseEndpoint } from "../bucket/endpoint.ts";
import { badSecret, findBucketSecret, secretFields, textField } from "../bucket/secret.ts";
import type { Secret } from "../secrets.ts";
import type { SourceContext } from "../source.ts";
import type { AzureAddress } from "./address.ts";

const SECRET_FORM = 'Write a connection string, {"account_key": "..."} or {"sas_token": "..."}.';
/** `UseDevelopmentStorage=true` stands for this account. Microsoft publishes its key, and every emulator has it. */
const EMULATOR = {
  name: "devstoreaccount1",
  origin: "http://127.0.0.1:10000",
  key: "Eby8vdM02xNOcqFlqUwJPLlmEtlCDXJ1OUzFT50uSRZ6IFsuFq2UVErCz4I6tq/K1SZFPTOtr/KBHBeksoGMGw==",
};

/** A storage account as one secret or variable describes it. */
export interface AzureAccount {
  name?: string;
  endpoint?: string;
  key?: string;
  sas?: string;
  from: string;
}

/** Finds the account's endpoint, and its key or SAS if there is one. Credentials for another account are never used. */
export function findAzureAccount(address: AzureAddress, context: SourceContext): AzureAccount & { endpoint: string } {
  const standard = address.endpoint ?? `https://${address.account}.blob.core.windows.net`;
  if (address.sas && /(^|&)sig=/.test(address.sas)) {
    return { endpoint: standard, sas: address.sas, from: "the SAS token in the URL" };
  }
  const secret = findBucketSecret(context);
  const isOurs = ({ name }: AzureAccount): boolean => !name || name.toLowerCase() === address.account.toLowerCase();
  const named = secret && fromSecret(secret, address.account);
  if (named && !isOurs(named)) {
    throw badSecret(named, `are for the account ${named.name}, not ${address.account}`, "Name another secret.");
  }
  const accounts = named?.endpoint && (named.key || named.sas) ? [named] : [named ?? [], fromEnvironment()].flat();
  const ours = accounts.filter(isOurs);
  const endpoint = address.endpoint ?? ours.find((account) => account.endpoint)?.endpoint ?? standard;
  const account = ours.find(({ key, sas }) => key || sas) ?? { from: "" };
  if (account.key && !/^[A-Za-z0-9+/]+=*$/.test(account.key)) {
    throw badSecret(account, "hold an account key that is not base64", "Copy the key again.");
  }
  if (account.sas && !/^[^\s#]+$/.test(account.sas)) {
    throw badSecret(account, "hold a SAS token with a space or # in it", "Copy the token again.");
  }
  return { ...account, endpoint, sas: account.sas?.replace(/^\?/, "") };
}

function fromSecret(secret: Secret, accountName: string): AzureAccount {
  const { value, from } = secret;
  if (!value.startsWith("{")) return parseConnectionString(value, from);
  const fields = secretFields(secret, SECRET_FORM);
  const connectionString = textField(fields, "connection_string");
  if (connectionString) return parseConnectionString(connectionString, from);
  const [key, sas] = [textField(fields, "account_key"), textField(fields, "sas_token")];
  if (!key && !sas) throw badSecret(secret, "have no account_key, sas_token or connection_string", SECRET_FORM);
  return { key, sas, from, endpoint: fields.use_emulator === true ? `${EMULATOR.origin}/${accountName}` : undefined };
}

function fromEnvironment(): AzureAccount[] {
  const variable = (name: string): string | undefined => textField(process.env, name);
  const connectionString = variable("AZURE_STORAGE_CONNECTION_STRING");
  const name = variable("AZURE_STORAGE_ACCOUNT") ?? variable("AZURE_STORAGE_ACCOUNT_NAME");
  return [
    ...(connectionString ? [parseConnectionString(connectionString, "AZURE_STORAGE_CONNECTION_STRING")] : []),
    ...["AZURE_STORAGE_KEY", "AZURE_STORAGE_ACCOUNT_KEY"].map((from) => ({ name, key: variable(from), from })),
    { name, sas: variable("AZURE_STORAGE_SAS_TOKEN"), from: "AZURE_STORAGE_SAS_TOKEN" },
  ];
}

function parseConnectionString(text: string, from: string): AzureAccount {
  const fields = new Map<string, string>();
  for (const pair of text.replace(/^(["'])(.*)\1$/s, "$2").split(";")) {
    const [, name, value = ""] = /^\s*(\w+)=(.*)$/s.exec(pair) ?? [];
    if (name) fields.set(name.toLowerCase(), value.trim());
  }
  if (fields.get("usedevelopmentstorage")?.toLowerCase() === "true") {
    const origin = fields.get("developmentstorageproxyuri") ?? EMULATOR.origin;
    return {
      name: EMULATOR.name,
      key: EMULATOR.key,
      endpoint: `${parseEndpoint(origin, from)}/${EMULATOR.name}`,
      from,
    };
  }
  const name = fields.get("accountname");
  const protocol = fields.get("defaultendpointsprotocol") ?? "https";
  const suffix = fields.get("endpointsuffix") ?? "core.windows.net";
  const written = fields.get("blobendpoint") ?? (name && `${protocol}://${name}.blob.${suffix}`);
  if (!written) throw badSecret({ from }, "have neither an AccountName nor a BlobEndpoint", SECRET_FORM);
  const endpoint = parseEndpoint(written, from);
  return {
    name: name ?? /^https?:\/\/([a-z0-9]+)\.(privatelink\.)?blob\./.exec(endpoint)?.[1],
    endpoint,
    key: fields.get("accountkey"),
    sas: fields.get("sharedaccesssignature"),
    from,
  };
}
