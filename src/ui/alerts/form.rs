//! The form that makes an alert.

use leptos::{ev::SubmitEvent, prelude::*, task::spawn_local};
use rust_decimal::Decimal;
use serde::Deserialize;
use tickwire_model::Symbol;

use super::{draft::Draft, local, local_alert::LocalAlert, server, state::PageAlerts};
use crate::ui::{
    common::{
        Reply, api, escape, format,
        forms::{Select, Tick, choices},
        typed,
    },
    page::Site,
};

/// Their keys in the API, and their words. A browser watches only the first two.
const CONDITIONS: [(&str, &str); 4] =
    [("above", "above"), ("below", "below"), ("move_pct", "moves"), ("silent_for", "silent")];
const REPEATS: [(&str, &str); 4] =
    [("", "Fires once"), ("5m", "Again after 5 minutes"), ("1h", "Again after an hour"), ("1d", "Again after a day")];

#[derive(Clone, Copy)]
struct FormFields {
    symbol: RwSignal<String>,
    condition: RwSignal<String>,
    value: RwSignal<String>,
    repeat: RwSignal<String>,
    note: RwSignal<String>,
    /// The destinations that have been switched. They begin on, but off for a person: others may read them.
    switched: RwSignal<Vec<String>>,
    is_for_list: RwSignal<bool>,
    is_shared: RwSignal<bool>,
}

#[derive(Deserialize)]
struct Instrument {
    currency: Option<String>,
}

/// In the unit that the symbol is quoted in.
async fn level(site: Site, symbol: &str, text: &str) -> Result<Decimal, String> {
    if !typed::names_a_currency(text) {
        return typed::number(text);
    }
    let instrument =
        api::get::<Instrument>(&site.path(&format!("/instruments/{}", escape::escaped(symbol.trim())))).await;
    typed::price(text, instrument.ok().and_then(|instrument| instrument.currency).as_deref())
}

impl FormFields {
    /// Returns the alert in words, and what its maker may not expect.
    async fn submit(
        self,
        site: Site,
        alerts: PageAlerts,
        list: Option<String>,
    ) -> Result<(String, Option<String>), String> {
        let [symbol, condition, value, repeat, note] =
            [self.symbol, self.condition, self.value, self.repeat, self.note].map(|entry| entry.get_untracked());
        if !site.visitor.has_server_alerts() {
            let alert = LocalAlert {
                symbol: Symbol::parse(&symbol)?,
                above: condition == "above",
                level: level(site, &symbol, &value).await?,
            };
            let text = alert.describe();
            return local::add(alerts.local, alert).map(|()| (text, None));
        }
        let subject = list.as_ref().map_or(("symbol", &*symbol), |list| ("list", list));
        let value = match &*condition {
            "silent_for" => value,
            "move_pct" => typed::number(&value)?.to_string(),
            _ => level(site, if list.is_some() { "" } else { &symbol }, &value).await?.to_string(),
        };
        let mut notify: Vec<_> = alerts.destinations.read_untracked().iter().map(|to| to.name.clone()).collect();
        notify.retain(|name| self.switched.read_untracked().contains(name) == site.visitor.keeps_own);
        let fields = [
            subject,
            (&condition, &value),
            ("repeat", &repeat),
            ("note", &note),
            ("shared", if self.is_shared.get_untracked() { "view" } else { "" }),
        ];
        server::add(site, alerts, &fields, &notify).await.map(|alert| (alert.text, alert.warning))
    }
}

/// `list` names the list on the screen. `on_made` is given the alert in words, and any warning.
#[component]
pub fn AlertForm(
    draft: Draft,
    #[prop(optional)] list: Signal<Option<String>>,
    #[prop(optional, into)] on_made: Option<Callback<(String, String)>>,
) -> impl IntoView {
    let (site, alerts, outcome) = (expect_context::<Site>(), expect_context::<PageAlerts>(), RwSignal::new(None));
    let [symbol, condition, value, repeat, note] =
        [draft.symbol, draft.condition.into(), draft.value, String::new(), String::new()].map(RwSignal::new);
    let entries = FormFields {
        symbol,
        condition,
        value,
        repeat,
        note,
        switched: RwSignal::default(),
        is_shared: RwSignal::default(),
        is_for_list: RwSignal::default(),
    };
    let (chosen_list, is_busy) = (move || list.get().filter(|_| entries.is_for_list.get()), StoredValue::new(false));
    let submit = move |event: SubmitEvent| {
        event.prevent_default();
        // A double click makes one alert.
        if std::mem::replace(&mut *is_busy.write_value(), true) {
            return;
        }
        local::ask_to_notify();
        let list = chosen_list();
        spawn_local(async move {
            let made = entries.submit(site, alerts, list).await;
            is_busy.set_value(false);
            outcome.set(made.clone().map(|(_, warning)| warning).transpose());
            if let Ok((text, warning)) = made {
                [value, note].iter().for_each(|entry| entry.set(String::new()));
                on_made.map(|on_made| on_made.try_run((text, warning.unwrap_or_default())));
            }
        });
    };
    let show_as_read = move |_| typed::number(&value.get()).into_iter().for_each(|read| value.set(format::exact(read)));
    let asks_for = move || match condition.read().as_str() {
        "move_pct" => ("Alert percent", "Percent", "decimal"),
        "silent_for" => ("Alert time", "Such as 5m", "text"),
        _ => ("Alert price", "Price", "decimal"),
    };
    let conditions = &CONDITIONS[..if site.visitor.has_server_alerts() { CONDITIONS.len() } else { 2 }];
    view! {
        <form class="alert-form" on:submit=submit>
            <input
                aria-label="Alert symbol"
                placeholder="Symbol"
                required
                autocomplete="off"
                autocapitalize="characters"
                disabled=move || chosen_list().is_some()
                value=symbol.get_untracked()
                bind:value=symbol
            />
            <Select
                label="Alert direction"
                hides_label=true
                choices=choices(conditions)
                value=condition
                on_choose=move |chosen| condition.set(chosen)
            />
            <input
                aria-label=move || asks_for().0
                placeholder=move || asks_for().1
                required
                autocomplete="off"
                autofocus=on_made.is_some()
                inputmode=move || asks_for().2
                bind:value=value
                on:change=show_as_read
            />
            {site.visitor.has_server_alerts().then(|| view! { <Delivery entries list /> })}
            <button aria-label="Add the alert">"Add"</button>
        </form>
        <Reply outcome />
    }
    .into_any()
}

/// What only the server's alerts have.
#[component]
fn Delivery(entries: FormFields, list: Signal<Option<String>>) -> impl IntoView {
    let FormFields { repeat, note, switched, is_for_list, is_shared, .. } = entries;
    let is_person = expect_context::<Site>().visitor.keeps_own;
    let destinations = expect_context::<PageAlerts>().destinations;
    let names = Memo::new(move |_| destinations.read().iter().map(|to| to.name.clone()).collect::<Vec<_>>());
    let switch = move |name: String| {
        let (label, is_on) = (format!("Send to {name}"), switched.read_untracked().contains(&name) == is_person);
        let on_change = move |is_on: bool| {
            switched.update(|switched| {
                switched.retain(|other| *other != name);
                switched.extend((is_on == is_person).then(|| name.clone()));
            });
        };
        view! { <Tick label is_on on_change /> }.into_any()
    };
    let switches = move || {
        let for_list = list.read().is_some().then(|| {
            view! {
                <Tick
                    label="For the whole list"
                    is_on=is_for_list.get_untracked()
                    on_change=move |is_on| is_for_list.set(is_on)
                />
            }
            .into_any()
        });
        let share = is_person.then(|| {
            view! {
                <Tick
                    label="Show it to everyone"
                    is_on=is_shared.get_untracked()
                    on_change=move |is_on| is_shared.set(is_on)
                />
            }
            .into_any()
        });
        names.get().into_iter().map(switch).chain(for_list).chain(share).collect::<Vec<_>>()
    };
    view! {
        <div class="delivery">
            <Select
                label="Alert repeat"
                hides_label=true
                choices=choices(&REPEATS)
                value=repeat
                on_choose=move |chosen| repeat.set(chosen)
            />
            <input aria-label="Alert note" placeholder="Note" autocomplete="off" bind:value=note />
            <div>{switches}</div>
        </div>
    }
    .into_any()
}
