import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { expect } from "@playwright/test";
import { binary, freePort, portOpens, root } from "./programs";

const SECRET = "a-secret-for-the-tests-and-nothing-else";

export function token(...flags: string[]): string {
  return execFileSync(binary, ["token", "--secret", SECRET, ...flags], { encoding: "utf8" }).trim();
}

export interface Tick {
  symbol: string;
  price: string | number;
  [field: string]: unknown;
}

export interface Launch {
  program?: string;
  cwd?: string;
  /** It then prints a token, and `call` does not work. */
  withoutSecret?: boolean;
  /** Its settings file has them. */
  withFeeds?: boolean;
}

/** The real binary, with an empty environment. */
export class Server {
  readonly origin: string;
  /** With the base path. */
  readonly url: string;
  private readonly authorization = `Bearer ${token("--scope=read,publish,admin,manage")}`;
  private process?: ChildProcess;
  /** What it has printed since its last start. */
  banner = "";

  private constructor(
    readonly port: number,
    private readonly flags: string[],
    private readonly launch: Launch,
  ) {
    this.origin = `http://127.0.0.1:${port}`;
    this.url = this.origin + (flags.find((flag) => flag.startsWith("--base-path="))?.split("=")[1] ?? "");
  }

  /** With no feed and quick retries, unless the flags say otherwise. */
  static async create(flags: string[], launch: Launch = {}): Promise<Server> {
    const unless = (flag: string): string[] => (flags.some((own) => own.startsWith(flag.split("=")[0]!)) ? [] : [flag]);
    const server = new Server(
      await freePort(),
      [...flags, ...(launch.withFeeds ? [] : unless("--feed=none")), ...unless("--retry=100ms")],
      launch,
    );
    await server.start();
    return server;
  }

  async start(): Promise<void> {
    const { program = binary, cwd = root, withoutSecret } = this.launch;
    const secret = withoutSecret ? [] : [`--secret=${SECRET}`];
    const flags = [`--listen=127.0.0.1:${this.port}`, ...secret, "--log-level=error", ...this.flags];
    this.banner = "";
    this.process = spawn(program, flags, { cwd, env: {}, stdio: ["ignore", "pipe", "inherit"] });
    this.process.stdout?.on("data", (text: Buffer) => (this.banner += text.toString()));
    await portOpens(this.port);
  }

  async stop(signal: NodeJS.Signals = "SIGKILL"): Promise<void> {
    if (this.process?.kill(signal)) await once(this.process, "exit");
  }

  async call<T>(path: string, body?: unknown, method = body ? "POST" : "GET"): Promise<T> {
    const headers = { authorization: this.authorization, connection: "close" };
    const response = await fetch(this.url + path, { method, headers, body: JSON.stringify(body) });
    const text = await response.text();
    expect(response.ok, text).toBe(true);
    return JSON.parse(text || "null") as T;
  }

  async describe(symbol: string, details: object): Promise<void> {
    await this.call(`/instruments/${symbol}`, details, "PATCH");
  }

  /** An item may be a bare symbol. */
  async putList(name: string, items: (string | object)[], title = name): Promise<void> {
    const whole = items.map((item) => (typeof item === "string" ? { symbol: item } : item));
    await this.call(`/lists/${name}`, { title, items: whole }, "PUT");
  }

  /** Returns the last id. */
  async publish(...ticks: Tick[]): Promise<string> {
    return (await this.call<{ id: string }>("/stocks", ticks)).id;
  }

  async streams(kind = "prices"): Promise<{ filter: Record<string, string> | null }[]> {
    const { streams } = await this.call<{ streams: { kind: string; filter: Record<string, string> | null }[] }>(
      "/streams",
    );
    return streams.filter((stream) => stream.kind === kind);
  }
}
