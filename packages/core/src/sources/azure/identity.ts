import { call, TransientError } from "../../net/index.ts";
import { escapeStrictly, parseEndpoint } from "../bucket/endpoint.ts";
import { accessDenied, parseJsonObject, refusalReason } from "../bucket/reply.ts";
import { readCredentialsFile, textField } from "../bucket/secret.ts";
import type { SourceContext } from "../source.ts";

interface AzureToken {
  token: string;
  from: string;
  expiresAt: number;
}

/** Gets a Microsoft Entra token for the workload identity or service principal that the environment names, if any. */
export async function azureIdentityToken(context: SourceContext): Promise<AzureToken | undefined> {
  const variable = (name: string): string | undefined => textField(process.env, `AZURE_${name}`);
  const [tenant, client, tokenFile, secret] = ["TENANT_ID", "CLIENT_ID", "FEDERATED_TOKEN_FILE", "CLIENT_SECRET"].map(
    variable,
  );
  if (!tenant || !client) return undefined;
  const form = new URLSearchParams({
    grant_type: "client_credentials",
    client_id: client,
    scope: "https://storage.azure.com/.default",
  });
  if (secret) form.set("client_secret", secret);
  else if (tokenFile) {
    // Kubernetes replaces the file before its token expires, so it is read for each exchange.
    form.set("client_assertion", readCredentialsFile(tokenFile).value);
    form.set("client_assertion_type", "urn:ietf:params:oauth:client-assertion-type:jwt-bearer");
  } else return undefined;

  const from = secret
    ? `the service principal ${client} (AZURE_CLIENT_SECRET)`
    : `the workload identity ${client} (AZURE_FEDERATED_TOKEN_FILE)`;
  const authority = parseEndpoint(variable("AUTHORITY_HOST") ?? "login.microsoftonline.com", "AZURE_AUTHORITY_HOST");
  return context.retry("get an Azure access token", async (signal) => {
    const reply = await call({
      url: `${authority}/${escapeStrictly(tenant)}/oauth2/v2.0/token`,
      method: "POST",
      headers: { "content-type": "application/x-www-form-urlencoded" },
      body: form.toString(),
      follow: "none",
      signal,
    });
    const text = reply.body.toString();
    const fields = parseJsonObject(text) ?? {};
    if (reply.status !== 200) {
      throw accessDenied({
        name: "a token",
        endpoint: authority,
        reason: refusalReason(reply.status, /AADSTS\d+/.exec(text)?.[0] ?? textField(fields, "error")),
        from,
        hint: "Check AZURE_TENANT_ID, AZURE_CLIENT_ID, and the identity's federated credential or secret.",
      });
    }
    const token = textField(fields, "access_token");
    if (!token) throw new TransientError(`${authority} sent no token`);
    return { token, from, expiresAt: Date.now() + (Number(fields.expires_in) || 300) * 1000 };
  });
}
