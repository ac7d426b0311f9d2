//! What the chart keeps in its URL.

use tickwire_model::{
    Interval, Symbol, Timeframe,
    chart::{ChartRange, Plan},
    indicator::Indicator,
};

use crate::ui::{
    bootstrap::PAGE_CANDLES,
    common::url::{self, InQuery},
};

pub const MOST_COMPARED: usize = 5;
const MOST_INDICATORS: usize = 8;
const MOST_PANES: usize = 3;
/// In the page that the server renders.
const MOST_FIRST_CANDLES: usize = 3000;
const KEYS: [&str; 10] =
    ["range", "interval", "style", "scale", "compare", "indicators", "layout", "bars", "to", "ahead"];
/// Of the second, the third and the fourth chart: its symbol, and its interval.
const BESIDE_KEYS: [[&str; 2]; 3] = [["symbol2", "interval2"], ["symbol3", "interval3"], ["symbol4", "interval4"]];
const STYLES: [(bool, &str); 2] = [(true, "line"), (false, "candles")];

/// Where panning and zooming have taken the chart.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Moved {
    /// How many candles it has room for.
    pub bars: i32,
    /// The key of the last. None keeps up with the newest.
    pub to: Option<i64>,
    /// The empty places after that one.
    pub ahead: i32,
}

/// One of the charts that stand beside the first.
#[derive(Clone, Default, PartialEq)]
pub struct Beside {
    /// None is the first chart's.
    pub symbol: Option<Symbol>,
    pub timeframe: Option<Timeframe>,
}

#[derive(Clone, Default, PartialEq)]
pub struct ChartAddress {
    pub range: Option<ChartRange>,
    /// In place of the one that the range would choose.
    pub timeframe: Option<Timeframe>,
    /// None is candles, but a line among compared ones.
    pub is_line: Option<bool>,
    pub is_log: bool,
    pub compared: Vec<Symbol>,
    pub indicators: Vec<Indicator>,
    /// None, one or three.
    pub beside: Vec<Beside>,
    pub moved: Option<Moved>,
}

impl ChartAddress {
    /// The part of it that the server's survey depends on.
    pub fn question(&self) -> String {
        Self { range: self.range, timeframe: self.timeframe, compared: self.compared.clone(), ..Self::default() }
            .write()
    }

    /// What suits any symbol, and so is remembered.
    pub fn settings(&self) -> String {
        Self { moved: None, ..self.clone() }.write()
    }

    pub fn add(&mut self, indicator: Indicator) -> Result<(), String> {
        let panes = self.indicators.iter().filter(|held| held.kind().has_pane()).count();
        if self.indicators.len() >= MOST_INDICATORS || (indicator.kind().has_pane() && panes >= MOST_PANES) {
            return Err(format!(
                "There is room for {MOST_INDICATORS} indicators, and for {MOST_PANES} below the prices."
            ));
        }
        self.indicators.push(indicator);
        Ok(())
    }

    /// How many candles its indicators need before the first on the screen.
    pub fn warm_up(&self, timeframe: Timeframe) -> usize {
        self.indicators.iter().map(|indicator| warm_up(indicator, timeframe)).max().unwrap_or_default()
    }

    /// How many candles to open with.
    pub fn first_page(&self, plan: &Plan) -> usize {
        let shown = plan.most_candles().filter(|_| self.moved.is_none()).unwrap_or(PAGE_CANDLES / 2);
        (shown + self.warm_up(plan.timeframe) + 1).min(MOST_FIRST_CANDLES)
    }

    /// That of the chart at a place beside this one. Another symbol shows the same days, and the same symbol a
    /// longer interval.
    pub fn of_beside(&self, place: usize) -> Self {
        let Beside { symbol, timeframe } = self.beside.get(place).cloned().unwrap_or_default();
        let longer = [Timeframe::Week, Timeframe::Day, Timeframe::Month].get(place).copied();
        let own = timeframe.or(longer.filter(|_| symbol.is_none()));
        Self {
            range: self.range.filter(|_| own.is_none()),
            timeframe: own.or(self.timeframe),
            is_line: self.is_line,
            is_log: self.is_log,
            indicators: self.indicators.clone(),
            ..Self::default()
        }
    }
}

pub fn warm_up(indicator: &Indicator, timeframe: Timeframe) -> usize {
    // A day on which the clocks go back has 25 hours.
    indicator.warm_up(((Interval::Day.seconds() + 2 * 3600) / timeframe.seconds()) as usize)
}

impl InQuery for ChartAddress {
    fn read(query: &str) -> Self {
        let value = |key| url::value_in(query, key).unwrap_or_default();
        let mut compared = Vec::new();
        for symbol in value("compare").split(',').filter_map(|name| Symbol::parse(name).ok()) {
            compared.extend((!compared.contains(&symbol) && compared.len() < MOST_COMPARED).then_some(symbol));
        }
        let beside = |[symbol, interval]: [&'static str; 2]| Beside {
            symbol: Symbol::parse(&value(symbol)).ok(),
            timeframe: Timeframe::parse(&value(interval)).ok(),
        };
        let others = url::named(&[(1, "2"), (3, "4")], &value("layout")).unwrap_or(0);
        let moved = |bars| Moved { bars, to: value("to").parse().ok(), ahead: value("ahead").parse().unwrap_or(0) };
        let mut address = Self {
            range: ChartRange::ALL.into_iter().find(|range| range.name().eq_ignore_ascii_case(&value("range"))),
            timeframe: Timeframe::parse(&value("interval")).ok(),
            is_line: url::named(&STYLES, &value("style")),
            is_log: value("scale") == "log",
            compared,
            indicators: Vec::new(),
            beside: BESIDE_KEYS.into_iter().take(others).map(beside).collect(),
            moved: value("bars").parse().ok().map(moved),
        };
        value("indicators").split(',').flat_map(Indicator::parse).for_each(|indicator| _ = address.add(indicator));
        address
    }

    fn write(&self) -> String {
        let listed = |items: Vec<String>| (!items.is_empty()).then(|| items.join(","));
        let name = |timeframe: Timeframe| timeframe.name().to_owned();
        let values = [
            self.range.map(|range| range.name().into()),
            self.timeframe.map(name),
            self.is_line.and_then(|is_line| url::name_of(&STYLES, is_line)).map(Into::into),
            self.is_log.then(|| "log".into()),
            listed(self.compared.iter().map(Symbol::to_string).collect()),
            listed(self.indicators.iter().map(Indicator::to_string).collect()),
            (!self.beside.is_empty()).then(|| (self.beside.len() + 1).to_string()),
            self.moved.map(|moved| moved.bars.to_string()),
            self.moved.and_then(|moved| moved.to).map(|to| to.to_string()),
            self.moved.filter(|moved| moved.ahead > 0).map(|moved| moved.ahead.to_string()),
        ];
        let beside =
            self.beside.iter().flat_map(|it| [it.symbol.as_ref().map(Symbol::to_string), it.timeframe.map(name)]);
        let pairs = KEYS.into_iter().zip(values).chain(BESIDE_KEYS.into_iter().flatten().zip(beside));
        url::write_query(&pairs.filter_map(|(key, value)| Some((key, value?))).collect::<Vec<_>>()).replace("%3A", ":")
    }

    fn owns(key: &str) -> bool {
        KEYS.contains(&key) || BESIDE_KEYS.as_flattened().contains(&key)
    }

    /// Back leaves the page, as people expect of it.
    fn is_step_from(&self, _: &Self) -> bool {
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_sound_is_written_as_it_was_read() {
        let query = "range=1Y&style=candles&compare=A,B%2FC&indicators=sma:50,vwap&layout=4&bars=9&ahead=2&interval2=1h&symbol4=D";
        assert_eq!(ChartAddress::read(query).write(), query);
        let unsound = "range=2Y&layout=3&indicators=rsi,adx,rsi:7,sma:0,macd,macd,ema&symbol2=A";
        assert_eq!(ChartAddress::read(unsound).write(), "indicators=rsi:14,rsi:7,macd:12:26:9,ema:20");
    }
}
