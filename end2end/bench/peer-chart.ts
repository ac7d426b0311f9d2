// The same chart in TradingView's lightweight-charts, as its docs would have it made.
import type * as Library from "lightweight-charts";

declare const LightweightCharts: typeof Library;

/** It runs in the browser, so it can use nothing from outside itself. Gives the time at which it is painted. */
export async function showPeerChart([url, shown]: readonly [string, number]): Promise<number> {
  const { createChart, CandlestickSeries, HistogramSeries, LineSeries } = LightweightCharts;
  const lines = (await (await fetch(url)).text()).trim().split("\n").slice(1);
  const candles = lines.map((line) => {
    const [time, ...figures] = line.split(",");
    const [open, high, low, close, value] = figures.map(Number) as [number, number, number, number, number];
    return { time: (Date.parse(time!) / 1000) as Library.UTCTimestamp, open, high, low, close, value };
  });
  const moments = (period: number) => {
    let [sum, squares] = [0, 0];
    return candles
      .map(({ time, close }, at) => {
        const gone = candles[at - period]?.close ?? 0;
        [sum, squares] = [sum + close - gone, squares + close ** 2 - gone ** 2];
        return { time, value: sum / period, deviation: Math.sqrt(Math.max(squares / period - (sum / period) ** 2, 0)) };
      })
      .slice(period - 1);
  };
  let [gain, loss] = [0, 0];
  const rsi = candles.slice(1).map(({ time, close }, before) => {
    const [move, weight] = [close - candles[before]!.close, 1 / Math.min(before + 1, 14)];
    [gain, loss] = [gain + (Math.max(move, 0) - gain) * weight, loss + (Math.max(-move, 0) - loss) * weight];
    return { time, value: gain + loss ? (100 * gain) / (gain + loss) : 50 };
  });

  const chart = createChart(document.body, { width: 1000, height: 500, timeScale: { minBarSpacing: 0.001 } });
  chart
    .addSeries(CandlestickSeries)
    .setData(candles.map(({ time, open, high, low, close }) => ({ time, open, high, low, close })));
  chart.addSeries(HistogramSeries, { priceScaleId: "" }).setData(candles.map(({ time, value }) => ({ time, value })));
  chart.priceScale("").applyOptions({ scaleMargins: { top: 0.83, bottom: 0 } });
  const bands = moments(20);
  const overlays = [-2, 0, 2].map((side) =>
    bands.map(({ time, value, deviation }) => ({ time, value: value + side * deviation })),
  );
  for (const line of [moments(50), ...overlays]) chart.addSeries(LineSeries, { lineWidth: 1 }).setData(line);
  chart.addSeries(LineSeries, { lineWidth: 1 }, 1).setData(rsi.slice(13));
  chart.timeScale().setVisibleLogicalRange({ from: candles.length - shown, to: candles.length });
  chart.timeScale().subscribeVisibleLogicalRangeChange((range) => (document.title = String(range?.from)));
  await new Promise((painted) => requestAnimationFrame(() => setTimeout(painted)));
  return performance.now();
}
