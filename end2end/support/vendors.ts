import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";

const DAY = 86_400_000;

const LISTED = [
  { Code: "ACME", Exchange: "US", Name: "Acme Works Inc", Currency: "USD", close: 250 },
  { Code: "BRG", Exchange: "XETRA", Name: "Bergwerk AG", Currency: "EUR", close: 120 },
  { Code: "BRIQ", Exchange: "LSE", Name: "Briq Group PLC", Currency: "GBX", close: 640 },
  { Code: "IE00B4L5Y983", Exchange: "EUFUND", Name: "World Index Fund", Currency: "EUR", close: 80 },
];
const PAIRS: Record<string, number> = { "EURUSD.FOREX": 1.25, "GBPUSD.FOREX": 1.5 };

export interface Vendor {
  url: string;
  /** The calls that have counted. */
  calls: string[];
  close: () => void;
}

/** A year of weekdays up to yesterday, which wander and then stay at a close for a week. */
function days(close: number): object[] {
  return Array.from({ length: 365 }, (_, n) => 365 - n)
    .map((ago) => ({ ago, date: new Date(Date.now() - ago * DAY) }))
    .filter(({ date }) => date.getUTCDay() % 6 !== 0)
    .map(({ ago, date }) => {
      const at = (when: number) =>
        Number((close * (when < 8 ? 1 : 1 - when / 2000 + Math.sin(when / 9) / 50)).toFixed(2));
      const [open, last] = [at(ago + 1), at(ago)];
      const range = { high: Math.max(open, last), low: Math.min(open, last) };
      return { date: date.toISOString().slice(0, 10), open, ...range, close: last, volume: 900 + (ago % 7) * 100 };
    });
}

/** EODHD's free plan on loopback. Its quotes have no data, so that the prices are the closes on any day. */
export async function eodhd(): Promise<Vendor> {
  const calls: string[] = [];
  const answer = (route: string, subject: string): [number, unknown] => {
    const close = LISTED.find(({ Code, Exchange }) => `${Code}.${Exchange}` === subject)?.close ?? PAIRS[subject];
    if (calls.length >= 20) return [402, "You exceeded your daily API requests limit."];
    calls.push(`${route} ${subject}`);
    if (route === "search") return [200, LISTED.filter(({ Name }) => Name.toUpperCase().includes(subject))];
    if (route === "real-time") return [200, { code: subject, timestamp: "NA", close: "NA" }];
    if (!close) return [404, "Ticker Not Found."];
    return [200, route === "eod" ? days(close) : []];
  };
  const server = createServer((request, response) => {
    const [, , route = "", subject = ""] = new URL(request.url!, "http://localhost").pathname.split("/");
    const [status, body] = answer(route, decodeURIComponent(subject));
    response.writeHead(status).end(typeof body === "string" ? body : JSON.stringify(body));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const close = () => server.close().closeAllConnections();
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, calls, close };
}
