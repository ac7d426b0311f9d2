import { existsSync } from "node:fs";
import { type AddressInfo, connect, createServer } from "node:net";
import path from "node:path";
import { expect } from "@playwright/test";

export const root = path.resolve(import.meta.dirname, "../..");
export const binary =
  process.env.TICKWIRE_BINARY ?? path.resolve(root, process.env.CARGO_TARGET_DIR ?? "target", "debug/tickwire");

export function onPath(...names: string[]): string | undefined {
  const folders = (process.env.PATH ?? "").split(path.delimiter);
  return names.flatMap((name) => folders.map((folder) => path.join(folder, name))).find(existsSync);
}

let nextPort = 29_000 + (Number(process.env.TEST_PARALLEL_INDEX ?? 0) % 6) * 500;

/** A port below those that the system hands out, so that it is still free after a restart. */
export async function freePort(): Promise<number> {
  for (;;) {
    const probe = createServer();
    const port = await new Promise<number | undefined>((resolve) => {
      probe.on("error", () => resolve(undefined));
      probe.listen(nextPort++, "127.0.0.1", () => resolve((probe.address() as AddressInfo).port));
    });
    await new Promise((closed) => probe.close(closed));
    if (port) return port;
  }
}

export async function portOpens(port: number): Promise<void> {
  const isOpen = (): Promise<boolean> =>
    new Promise((resolve) => {
      const socket = connect(port, "127.0.0.1", () => resolve(!!socket.destroy())).on("error", () => resolve(false));
    });
  await expect.poll(isOpen, { intervals: [25] }).toBe(true);
}
