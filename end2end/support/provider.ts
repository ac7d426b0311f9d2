import { generateKeyPairSync } from "node:crypto";
import { once } from "node:events";
import type { Server as HttpServer } from "node:http";
import Provider, { type JWK } from "oidc-provider";
import { freePort } from "./programs";

export const CLIENT_SECRET = "a secret with a space, a + and a %";

/** A real OpenID Connect provider. Its own login page takes any name, which becomes the subject. */
export class IdentityProvider {
  /** By subject. */
  readonly claims = new Map<string, object>();
  /** The queries of the sign-ins that were begun. */
  readonly asked: Record<string, unknown>[] = [];
  readonly issuer: string;
  private listener?: HttpServer;

  private constructor(private readonly port: number) {
    // Another host than the server's, so that the two share no cookies.
    this.issuer = `http://localhost:${port}`;
  }

  static async create(): Promise<IdentityProvider> {
    return new IdentityProvider(await freePort());
  }

  /** Without a secret, the client is a public one. */
  async start(redirect: string, secret?: string): Promise<void> {
    const key = generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ format: "jwk" }) as JWK;
    const method = secret ? "client_secret_basic" : "none";
    const provider = new Provider(this.issuer, {
      clients: [
        { client_id: "tickwire", client_secret: secret, token_endpoint_auth_method: method, redirect_uris: [redirect] },
      ],
      claims: { profile: ["preferred_username"], email: ["email", "email_verified"], groups: ["groups"] },
      findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub, ...this.claims.get(sub) }) }),
      pkce: { required: () => true },
      jwks: { keys: [key] },
      cookies: { keys: ["for the tests"] },
      ttl: { AccessToken: 600, Grant: 600, IdToken: 600, Interaction: 600, Session: 600 },
    });
    provider.use(async (context, next) => {
      if (context.path === "/auth") this.asked.push({ ...context.query });
      await next();
      // Its pages would fetch a font from the internet.
      if (typeof context.body === "string") context.body = context.body.replace(/@import url\(.*?\);/, "");
    });
    this.listener = provider.listen(this.port, "127.0.0.1");
    await once(this.listener, "listening");
  }

  stop(): void {
    this.listener?.close().closeAllConnections();
  }
}
