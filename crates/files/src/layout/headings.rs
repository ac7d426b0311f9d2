//! What a column's heading means.

use std::{collections::HashMap, sync::LazyLock};

use crate::{
    options::ColumnRole,
    values::number::{self, is_currency},
};

/// Each role's headings, with the surest first.
const HEADINGS: [(ColumnRole, &str); 12] = [
    (
        ColumnRole::Date,
        "date tradedate tradingdate tradingday traddt pricedate observationdate asofdate dtyyyymmdd datum fecha data tarih day tag period \
         timeperiod refdate navdate valuedate valuationdate effectivedate businessdate bizdt handelstag fechavalor datapregao dato paivamaara \
         month week 日期 交易日期 年月日 日付 取引日 날짜 일자 거래일 거래일자 дата дататоргов",
    ),
    (
        ColumnRole::Time,
        "datetime timestamp time tradetime transacttime opentime timeopen windowstart starttime eventtime tsevent siptimestamp \
         datumzeit zeitstempel zeit uhrzeit heure hora ora czas unix unixtime unixtimestamp epoch ts t snappedat begin timemsc closetime \
         时间 交易时间 成交时间 時間 成交時間 時刻 日時 시간 시각 체결시간 일시 время датаивремя",
    ),
    (
        ColumnRole::Symbol,
        "symbol ticker tickersymbol stocksymbol tckrsymb sym secid tscode pair productid symbole simbolo kuerzel 股票代码 证券代码 股票代號 證券代號 \
         銘柄コード 종목코드 티커 тикер code instrument product stock asset security coin 代码 代號 コード 코드 код инструмент",
    ),
    (ColumnRole::Identity, "name isin cusip permno instrumentid sccode"),
    (
        ColumnRole::Price,
        "close closelast closeprice closingprice closing priceclose clspric last lastprice lastsale lasttrade price tradeprice prc stockprice \
         shareprice sale schlusskurs schluss zuletzt letzter kurs preis cloture dernier cours prix ultimo cierre precio chiusura prezzo \
         fechamento preco zamkniecie slot slotkoers koers kapanis pxlast ltp 收盘 收盘价 收盤 收盤價 収盤 終値 종가 закрытие закр ценазакрытия \
         最新价 成交价 成交價 价格 價格 現在値 約定値 株価 価格 현재가 체결가 가격 цена последняя settle settlement nav 单位净值 基準価額 기준가 курс \
         settlementprice sttlmpric navpershare navprice netassetvalue unitprice fundprice rucknahmepreis ruecknahmepreis anteilswert \
         valeurliquidative valorliquidativo vlquota valorcota andelsvarde slutkurs sluttkurs lukkekurs paatoskurssi preult preciocierre \
         coursdecloture derniercours prezzodichiusura kurszamkniecia kapanisfiyati closevalue closeindexvalue closingindexvalue indexvalue \
         indexlevel obsvalue exchangerate referencerate middlerate midrate spotrate mittelkurs kurssredni valor valeur wert valore \
         value rate mid midc c p adjclose adjustedclose",
    ),
    (
        ColumnRole::Open,
        "open openprice opening openingprice priceopen opnpric erster eroffnung eroeffnung ouverture ouv apertura abertura otwarcie pxopen \
         first preabe openindexvalue oppningskurs apningskurs acilis mido o 开盘 开盘价 今开 開盤 開盤價 始値 시가 открытие откр ценаоткрытия",
    ),
    (
        ColumnRole::High,
        "high highprice pricehigh hghpric hoch tageshoch max maximo massimo maxima haut plushaut najwyzszy hoog pxhigh premax highindexvalue hogstakurs hoyeste midh h 最高 最高价 最高價 高値 고가 \
         максимум макс максимальнаяцена",
    ),
    (
        ColumnRole::Low,
        "low lowprice pricelow lwpric tief tagestief min minimo minima bas plusbas najnizszy laag pxlow premin lowindexvalue lagstakurs laveste midl l 最低 最低价 最低價 安値 저가 минимум мин \
         минимальнаяцена",
    ),
    (
        ColumnRole::Size,
        "size quantity qty stuecke umsatzinstuck stucke stuck shares sharestraded noofshares totaltradedquantity tottrdqty ttltrdqnty ttltradgvol \
         noofshrs numberofshares nbtitres nombredetitres titresechanges titulos quatot quantidade quantita aantal antal tradedqty \
         tradedquantity tradedvolume totalvolumeshares sharevolume volumeshares volumetraded tradingvolume pxvolume hacim \
         volumereal volume vol basevolume volumefrom volumen volumi wolumen lastsize tradesize tickvol tickvolume v 成交股數 成交股数 成交量 交易量 \
         出来高 売買高 거래량 체결량 объём объем количество amount",
    ),
    (
        ColumnRole::PrevClose,
        "prevclose previousclose prevcloseprice priorclose preclose prvsclsgpric vortag 前收盘 前收盘价 昨收 昨收价 前日終値 전일종가",
    ),
    (
        ColumnRole::Bid,
        "bid bidprice bidprice1 bestbid bidpx bidpx00 bidclose closebid bidc bp geld 买一价 買價 買気配 매수호가 спрос",
    ),
    (
        ColumnRole::Ask,
        "ask askprice askprice1 bestask askpx askpx00 askclose closeask askc ap offer brief 卖一价 賣價 売気配 매도호가 предложение",
    ),
];

/// Words that make "Close" or "Price" something else, and headings that are no symbol.
const QUALIFIERS: &str = "adj adjusted change chg pct percent prev previous bid ask interest int vwap avg average quote taker buy sell \
    week year split splits dividend dividends id trades count turnover high low open 52 return returns side type per index no deliv \
    deliverable delivery value val notional cum cumulative ma sma ema short strike target cost limit stop weighted expiry \
    expiration maturity condition cond currency exchange country status";
/// These may also head a column of something else than symbols.
const VAGUE_SYMBOLS: &str = "code instrument product stock asset security coin 代码 代號 コード 코드 код инструмент";
/// Parts of headings that may be those of a volume.
const VOLUME_HINTS: [&str; 8] = ["vol", "qty", "qnty", "quant", "share", "shr", "units", "lots"];
/// These head the price of a bar, and not that of one trade.
const CLOSES: [&str; 10] =
    ["clos", "schluss", "cloture", "cierre", "chiusura", "fechamento", "收", "終値", "종가", "закр"];
const UNITS: [&str; 17] = [
    "in", "utc", "gmt", "local", "et", "est", "edt", "cet", "eet", "jst", "s", "ms", "ns", "millis", "unit", "and",
    "of",
];

#[derive(Debug, Clone)]
pub struct Meaning {
    pub role: ColumnRole,
    /// The lower, the surer.
    pub rank: usize,
    /// What is left of a heading such as `AAPL.Close`, which may be a symbol.
    pub owner: Option<String>,
}

impl Meaning {
    pub fn certain(role: ColumnRole) -> Self {
        Self { role, rank: 0, owner: None }
    }
}

fn words(heading: &str) -> Vec<String> {
    let plain = |c: char| {
        "aaaaceeeeiinooouu"
            .chars()
            .zip("äàáâçéèêęíìñöóôüú".chars())
            .find(|(_, accented)| *accented == c)
            .map_or(c, |(plain, _)| plain)
    };
    let lower: String = heading.to_lowercase().replace('%', " pct ").chars().map(plain).collect();
    lower.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).map(Into::into).collect()
}

fn look_up(words: &[String]) -> Option<Meaning> {
    static BY_KEY: LazyLock<HashMap<&str, Meaning>> = LazyLock::new(|| {
        let ranked = |(role, keys): (ColumnRole, &'static str)| {
            keys.split_whitespace().enumerate().map(move |(rank, key)| (key, Meaning { role, rank, owner: None }))
        };
        HEADINGS.into_iter().flat_map(ranked).collect()
    });
    BY_KEY.get(&*words.concat()).cloned()
}

pub fn is_qualifier(heading: &str) -> bool {
    words(heading).iter().any(|word| QUALIFIERS.split_whitespace().any(|qualifier| qualifier == word))
}

/// In lower case, without spaces and signs.
pub fn key(heading: &str) -> String {
    words(heading).concat()
}

pub fn is_vague_symbol(heading: &str) -> bool {
    VAGUE_SYMBOLS.split(' ').any(|vague| words(heading).last().is_some_and(|last| last == vague))
}

pub fn hints_at_volume(heading: &str) -> bool {
    VOLUME_HINTS.iter().any(|hint| key(heading).contains(hint))
}

pub fn is_close(heading: &str) -> bool {
    CLOSES.iter().any(|close| key(heading).contains(close))
}

/// Whether a heading, or a key, looks like a symbol and not like a word.
pub fn is_ticker(text: &str) -> bool {
    let is_sign = |c: char| c.is_ascii_uppercase() || c.is_ascii_digit() || ".^/=&:-_!+@#$ ".contains(c);
    text.contains(char::is_alphanumeric) && text.chars().all(is_sign) && !number::is_missing(text)
}

pub fn has_meaning(heading: &str) -> bool {
    meaning(heading).is_some()
}

pub fn role_of(heading: &str) -> Option<ColumnRole> {
    meaning(heading).map(|meaning| meaning.role)
}

pub fn meaning(heading: &str) -> Option<Meaning> {
    let less_sure = |meaning: Meaning, by: usize| Meaning { rank: meaning.rank + by, ..meaning };
    let without_units = || {
        let mut words = words(heading.split(['(', '[']).next().filter(|_| !heading.contains('%'))?);
        // A number in front, as in "4. close", only counts the columns.
        words.retain(|word| {
            !(is_currency(word) || UNITS.contains(&&**word) || (word.len() == 1 && word.parse::<u8>().is_ok()))
        });
        // "Volume USD" is money, not quantity.
        let money = heading.split(|c: char| !c.is_alphabetic()).any(is_currency);
        look_up(&words).filter(|meaning| !(money && meaning.role == ColumnRole::Size))
    };
    let owned = || {
        let parts = [
            heading.rsplit_once(['.', '_', ' ']),
            heading.split_once(['.', '_', ' ']).map(|(role, owner)| (owner, role)),
        ];
        parts.into_iter().flatten().filter(|(owner, role)| !is_qualifier(owner) && role.len() > 1).find_map(
            |(owner, role)| Some(Meaning { owner: Some(owner.into()), ..less_sure(look_up(&words(role))?, 100) }),
        )
    };
    // No heading is this long, and a file may hold anything.
    if heading.len() > 100 {
        return None;
    }
    look_up(&words(heading)).or_else(without_units).or_else(owned)
}
