// Made-up prices, for the tests that need a board with some history.
import type { Server } from "./server";

const DAY = 86_400_000;

/** Candles that wander from `first` to `last`, the same on every run. */
export function wander(times: number[], first: number, last: number): object[] {
  let seed = Math.round(first * 100);
  const noise = (): number => (seed = (seed * 48_271) % 2_147_483_647) / 2_147_483_647 - 0.5;
  let sum = 0;
  const steps = times.map(() => (sum += noise()));
  const size = Math.max(Math.abs(Math.log(last / first)), 0.01) / Math.sqrt(times.length);
  let open = first;
  return times.map((time, n) => {
    const share = (n + 1) / times.length;
    const close = first * (last / first) ** share * Math.exp(size * (steps[n]! - share * sum));
    const [high, low] = [Math.max(open, close), Math.min(open, close)];
    const prices = {
      open,
      high: high * (1 + Math.abs(noise()) * size),
      low: low * (1 - Math.abs(noise()) * size),
      close,
    };
    open = close;
    const rounded = Object.entries(prices).map(([name, price]) => [name, price.toFixed(2)] as const);
    return { time: new Date(time), ...Object.fromEntries(rounded), volume: Math.round(9000 + 16_000 * noise()) };
  });
}

export function every(step: number, count: number, last: string): number[] {
  return Array.from({ length: count }, (_, n) => Date.parse(last) - (count - 1 - n) * step);
}

/** Daily candles up to 26 March 2026, for a symbol without a market. */
export async function addDays(server: Server, symbol: string, count: number, first: number, last: number) {
  const candles = wander(every(DAY, count, "2026-03-26T00:00:00Z"), first, last);
  for (let at = 0; at < count; at += 10_000)
    await server.call("/candles", { symbol, interval: "1d", candles: candles.slice(at, at + 10_000) });
}

/** Minutes in New York from 23 to 26 March 2026, from an hour before the open to an hour after the close. */
export async function addSessions(server: Server, symbol: string, name: string, first: number, last: number) {
  await server.describe(symbol, { name, market: "XNYS", currency: "USD" });
  const times = [23, 24, 25, 26].flatMap((day) => every(60_000, 510, `2026-03-${day}T20:59:00Z`));
  await server.call("/candles", { symbol, interval: "1m", candles: wander(times, first, last) });
}
