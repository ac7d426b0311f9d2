import { spawn } from "node:child_process";
import { copyFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { connection, expect, listing, price, test, token, visitLive } from "../support";
import { binary, freePort, portOpens, root } from "../support/programs";

test("the binary alone in an empty folder serves the live page @embedded", async ({ page, serve }) => {
  const cwd = mkdtempSync(`${tmpdir()}/tickwire-`);
  copyFileSync(binary, `${cwd}/tickwire`);
  await visitLive(page, (await serve(["--feed=simulator", "--rate=10"], { program: `${cwd}/tickwire`, cwd })).url);
  await expect(price(page, "AAPL")).not.toHaveText(await price(page, "AAPL").innerText());
  rmSync(cwd, { recursive: true });
});

test("behind nginx, under a base path, the site works and its files are cached @embedded", async ({ page, serve }) => {
  const [server, port, dir] = [
    await serve(["--base-path=/prices", "--private"]),
    await freePort(),
    mkdtempSync(`${tmpdir()}/nginx-`),
  ];
  const config = readFileSync(`${root}/tests/fixtures/nginx.conf`, "utf8");
  writeFileSync(
    `${dir}/nginx.conf`,
    config.replace("LISTEN", `${port}`).replace("UPSTREAM", server.origin).replace("SETTINGS", ""),
  );
  const nginx = spawn("nginx", ["-e", "stderr", "-c", "nginx.conf", "-p", dir], { stdio: "inherit" });
  try {
    await portOpens(port);
    const paths: string[] = [];
    page.on("request", (request) => paths.push(new URL(request.url()).pathname));
    const loaded = page.waitForResponse(/\.wasm$/);
    await page.goto(`http://127.0.0.1:${port}/prices/signin#token=${token()}`);
    await expect(connection(page)).toHaveText("Connected");
    await server.publish({ symbol: "A", price: 1 });
    await listing(page, "A").click();
    await expect(page.locator(".headline .price")).toHaveText("1.00");
    expect(paths.filter((path) => !path.startsWith("/prices/"))).toEqual([]);

    const wasm = await loaded;
    const { etag, "content-encoding": encoding, "cache-control": caching } = wasm.headers();
    expect([encoding, caching]).toEqual(["br", expect.stringContaining("immutable")]);
    expect((await fetch(wasm.url(), { headers: { "if-none-match": etag!, "accept-encoding": "br" } })).status).toBe(
      304,
    );
    expect((await fetch(wasm.url(), { headers: { "accept-encoding": "gzip" } })).headers.get("content-encoding")).toBe(
      "gzip",
    );
    expect((await fetch(wasm.url().replace(/pkg\/[0-9a-f]{16}/, "pkg/0123456789abcdef"))).status).toBe(404);
    await page.close();
  } finally {
    nginx.kill();
  }
});
