//! The rates for a total in one currency.

use std::time::Duration;

use gloo_net::http::Method;
use leptos::{prelude::*, task::spawn_local};
use rust_decimal::Decimal;
use tickwire_model::{
    currency::{self, Rate},
    people::settings::CURRENCY,
};

use crate::ui::{
    common::{api, browser, format, forms::Select},
    page::{PageClock, Site, preferences},
    quote::Worth,
};

const LOOK_EVERY: Duration = Duration::from_secs(2);
/// Once all rates are there.
const LOOKS_PER_READ: u32 = 10;
/// Offered beside those that are held.
const USUAL: [&str; 11] = ["EUR", "USD", "GBP", "CHF", "JPY", "CAD", "AUD", "SEK", "NOK", "DKK", "PLN"];

#[derive(Clone, PartialEq)]
struct Conversion {
    from: String,
    to: String,
    /// The error is a sentence.
    rate: Result<Rate, String>,
}

#[derive(Clone, Copy)]
pub struct PageRates {
    /// None shows only a total for each currency.
    pub target: RwSignal<Option<String>>,
    /// Those that are held. One that is not set is empty.
    held: Memo<Vec<String>>,
    conversions: RwSignal<Vec<Conversion>>,
}

impl PageRates {
    pub fn follow(held: Memo<Vec<String>>) -> Self {
        let (site, conversions) = (expect_context::<Site>(), RwSignal::new(Vec::new()));
        let rates = Self { target: preferences::remembered(CURRENCY), held, conversions };
        let (turn, looks) = (StoredValue::new(0_u32), StoredValue::new(0_u32));
        let read = move |asks_for_pairs: bool| {
            *turn.write_value() += 1;
            let (wanted, own_turn) = (rates.wanted(), turn.get_value());
            spawn_local(async move {
                let mut found = Vec::new();
                for (from, to) in wanted {
                    found.push(Conversion { rate: fetch(site, &from, &to, asks_for_pairs).await, from, to });
                }
                if turn.try_get_value() == Some(own_turn) {
                    conversions.set(found);
                }
            });
        };
        browser::effect(move || read(site.visitor.may_manage || site.visitor.keeps_own));
        browser::every(LOOK_EVERY, move || {
            *looks.write_value() += 1;
            let lacks_one = conversions.read_untracked().iter().any(|conversion| conversion.rate.is_err());
            if (lacks_one || looks.get_value() % LOOKS_PER_READ == 0) && !document().hidden() {
                untrack(|| read(false));
            }
        });
        rates
    }

    fn wanted(self) -> Vec<(String, String)> {
        let Some(target) = self.target.get() else { return Vec::new() };
        let others = self.held.get().into_iter().filter(|held| !held.is_empty() && *held != target);
        others.map(|held| (held, target.clone())).collect()
    }

    fn conversion(self, from: &str, to: &str) -> Option<Conversion> {
        self.conversions.read().iter().find(|it| it.from == from && it.to == to).cloned()
    }

    /// None while one of them lacks its rate.
    pub fn sum(self, totals: &[Worth]) -> Option<Worth> {
        let target = self.target.get()?;
        let convert = |total: &Worth| {
            let from = total.currency.as_deref()?;
            let rate = if from == target { Decimal::ONE } else { self.conversion(from, &target)?.rate.ok()?.rate };
            Some(total.converted(&target, rate))
        };
        Worth::totals(totals.iter().map(convert).collect::<Option<Vec<_>>>()?.into_iter()).pop()
    }
}

async fn fetch(site: Site, from: &str, to: &str, asks_for_pairs: bool) -> Result<Rate, String> {
    let url = site.path(&format!("/rates?from={from}&to={to}"));
    let refusal = match api::get(&url).await {
        Ok(rate) => return Ok(rate),
        Err(refusal) => refusal,
    };
    if refusal.status != 404 {
        return Err(format!("The rate from {from} to {to} is not known. {}", refusal.in_words()));
    }
    if asks_for_pairs {
        _ = api::send(Method::POST, &url, None, None).await;
    }
    Err(format!("There is no rate from {from} to {to}. A feed such as ecb brings it."))
}

fn age(millis: i64) -> String {
    match millis / 60_000 {
        ..2 => "just now".into(),
        minutes @ ..120 => format!("{minutes} minutes old"),
        minutes @ ..2880 => format!("{} hours old", minutes / 60),
        minutes => format!("{} days old", minutes / 1440),
    }
}

fn in_words(Conversion { from, to, rate }: Conversion, now: i64) -> String {
    let Rate { rate, time, via } = match rate {
        Ok(rate) => rate,
        Err(sentence) => return sentence,
    };
    // Five digits, however small it is.
    let leading_zeros = (0..12).take_while(|places| rate < Decimal::new(1, *places)).count() as u32;
    let source = time.map(|time| format!(", from {}, {}", format::symbols(&via), age(now - time.as_millisecond())));
    format!("1 {from} = {} {to}{}", format::price(rate, 4 + leading_zeros), source.unwrap_or_default())
}

#[component]
pub fn RateNotes(rates: PageRates) -> impl IntoView {
    let (PageRates { target, held, .. }, now) = (rates, expect_context::<PageClock>().now);
    let choices = Signal::derive(move || {
        let (held, mut codes) = (held.get(), Vec::<String>::new());
        for code in
            USUAL.into_iter().chain(held.iter().map(|code| currency::whole(code))).chain(target.read().as_deref())
        {
            codes.extend((!code.is_empty() && !codes.iter().any(|known| known == code)).then(|| code.into()));
        }
        let codes = codes.into_iter().map(|code| (code.clone(), code));
        [(String::new(), "Each currency".to_owned())].into_iter().chain(codes).collect()
    });
    let lines = move || {
        let unset = (target.read().is_some() && held.read().iter().any(String::is_empty))
            .then(|| "A holding's currency is not set, so there is no sum.".to_owned());
        let known = rates.wanted().into_iter().filter_map(|(from, to)| rates.conversion(&from, &to));
        let lines = known.map(|conversion| in_words(conversion, now.get())).chain(unset);
        lines.map(|line| view! { <li>{line}</li> }).collect_view()
    };
    let choose = move |code: String| target.set(Some(code).filter(|code| !code.is_empty()));
    view! {
        <div class="rates">
            <Select label="Total in" choices value=Signal::derive(move || target.get().unwrap_or_default()) on_choose=choose />
            <ul class="lead" aria-label="Rates">{lines}</ul>
        </div>
    }
    .into_any()
}
