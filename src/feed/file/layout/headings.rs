//! What a column's heading means.

use std::str::FromStr;

use super::number::is_currency;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Date,
    Time,
    Symbol,
    Price,
    Open,
    High,
    Low,
    Size,
    PrevClose,
}

/// Each role's name in `--columns`, and its headings with the surest first.
const HEADINGS: [(Role, &str, &str); 9] = [
    (
        Role::Date,
        "date",
        "date tradedate tradingdate pricedate observationdate asofdate datum fecha data day tag period month week 日期 日付",
    ),
    (
        Role::Time,
        "time",
        "datetime timestamp time tradetime transacttime opentime timeopen windowstart starttime eventtime tsevent siptimestamp \
         datumzeit zeitstempel zeit uhrzeit heure hora ora czas unix unixtime unixtimestamp epoch ts t snappedat closetime 时间",
    ),
    (
        Role::Symbol,
        "symbol",
        "symbol ticker tickersymbol stocksymbol sym code instrument pair productid product symbole simbolo kuerzel stock asset security coin",
    ),
    (
        Role::Price,
        "price",
        "close closelast closeprice closingprice closing priceclose last lastprice lastsale lasttrade price tradeprice stockprice \
         shareprice sale schlusskurs schluss zuletzt letzter kurs preis cloture dernier cours prix ultimo cierre precio chiusura prezzo \
         fechamento preco zamkniecie slot slotkoers koers pxlast ltp settle settlement nav value rate mid c p 收盘 收盘价 終値 adjclose adjustedclose",
    ),
    (
        Role::Open,
        "open",
        "open openprice opening priceopen erster eroffnung eroeffnung ouverture ouv apertura abertura otwarcie pxopen o 开盘 始値",
    ),
    (
        Role::High,
        "high",
        "high highprice pricehigh hoch max maximo massimo maxima haut plushaut najwyzszy hoog pxhigh h 最高 高値",
    ),
    (Role::Low, "low", "low lowprice pricelow tief min minimo minima bas plusbas najnizszy laag pxlow l 最低 安値"),
    (
        Role::Size,
        "size",
        "size quantity qty stuecke stucke stuck shares sharestraded totaltradedquantity volume vol basevolume volumefrom volumen volumi \
         wolumen lastsize tradesize tickvol v 成交量 出来高 amount",
    ),
    (Role::PrevClose, "prev_close", "prevclose previousclose prevcloseprice priorclose vortag"),
];

/// Words that make "Close" or "Price" something else, and headings that are no symbol.
const QUALIFIERS: &str = "adj adjusted change chg pct percent prev previous bid ask interest int vwap avg average quote taker buy sell \
    week year split dividend dividends id trades count turnover high low open 52 return returns side type per index no";
const UNITS: [&str; 12] = ["in", "utc", "gmt", "local", "et", "est", "s", "ms", "ns", "unit", "and", "of"];

/// One entry of `--columns`: a role, and a heading or a number from 1.
#[derive(Debug, Clone)]
pub struct Column(pub(super) Role, pub(super) String);

impl FromStr for Column {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let named = text.split_once('=').and_then(|(role, column)| {
            let role = match role.trim() {
                "close" => "price",
                "volume" => "size",
                role => role,
            };
            Some(Self(HEADINGS.iter().find(|(_, name, _)| *name == role)?.0, column.trim().into()))
        });
        named.ok_or_else(|| {
            format!("write ROLE=HEADING or ROLE=NUMBER, with one of {}", HEADINGS.map(|(_, name, _)| name).join(", "))
        })
    }
}

#[derive(Debug, Clone)]
pub struct Meaning {
    pub role: Role,
    /// The lower, the surer.
    pub rank: usize,
    /// What is left of a heading such as `AAPL.Close`, which may be a symbol.
    pub owner: Option<String>,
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
    let key = words.concat();
    let rank = |names: &str| names.split(' ').position(|name| name == key);
    HEADINGS.iter().find_map(|(role, _, names)| Some(Meaning { role: *role, rank: rank(names)?, owner: None }))
}

pub fn is_qualifier(heading: &str) -> bool {
    words(heading).iter().any(|word| QUALIFIERS.split(' ').any(|qualifier| qualifier == word))
}

pub fn says_utc(heading: &str) -> bool {
    words(heading).iter().any(|word| word == "utc" || word == "gmt")
        && !heading.contains('+')
        && !heading.contains("C-")
        && !heading.contains("T-")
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
        look_up(&words)
            .map(|meaning| if money && meaning.role == Role::Size { less_sure(meaning, 200) } else { meaning })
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
    look_up(&words(heading)).or_else(without_units).or_else(owned)
}
