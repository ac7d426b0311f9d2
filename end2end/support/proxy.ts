import { once } from "node:events";
import { createServer, request, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";

/** Stands between a client and the server, and misbehaves on request. */
export class Proxy {
  /** Answers every request with this status while it is set. */
  failWith?: number;
  /** The `Last-Event-ID` of each request for the price stream. */
  readonly lastIds: (string | undefined)[] = [];
  private readonly streams = new Map<ServerResponse, () => void>();
  private readonly server;

  constructor(port: number) {
    this.server = createServer((incoming, outgoing) => {
      const isPrices = incoming.url?.startsWith("/stocks/sse");
      if (isPrices) this.lastIds.push(incoming.headers["last-event-id"] as string | undefined);
      if (this.failWith) return void outgoing.writeHead(this.failWith).end("<h1>Bad Gateway</h1>");
      const { method, url: path, headers } = incoming;
      const upstream = request({ host: "127.0.0.1", port, method, path, headers, agent: false }, (answer) => {
        answer.pipe(outgoing.writeHead(answer.statusCode ?? 502, answer.headers));
        if (isPrices) this.streams.set(outgoing, () => answer.unpipe(outgoing));
      });
      outgoing.on("close", () => this.streams.delete(outgoing) && upstream.destroy());
      incoming.pipe(upstream.on("error", () => outgoing.destroy()));
    });
  }

  async listen(): Promise<this> {
    await once(this.server.listen(0, "127.0.0.1"), "listening");
    return this;
  }

  get url(): string {
    return `http://127.0.0.1:${(this.server.address() as AddressInfo).port}`;
  }

  inject(text: string): void {
    for (const stream of this.streams.keys()) stream.write(text);
  }

  /** Open streams stay open and pass nothing more. */
  fallSilent(): void {
    for (const mute of this.streams.values()) mute();
  }

  cut(): void {
    this.server.closeAllConnections();
  }

  close(): void {
    this.server.close().closeAllConnections();
  }
}
