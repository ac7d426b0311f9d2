//! Providers that allow only so many calls a day. Each describes its replies; the calls are planned and made here.

mod alphavantage;
mod client;
mod eodhd;
mod jobs;
mod ledger;
mod plan;
mod provider;
mod run;

pub use client::{Rationed, RationedOptions};
pub use ledger::CallLedger;
pub(crate) use plan::next_midnight;
pub use provider::Provider;

pub const PROVIDERS: [&Provider; 2] = [&eodhd::PROVIDER, &alphavantage::PROVIDER];

pub fn provider(name: &str) -> Option<&'static Provider> {
    PROVIDERS.into_iter().find(|provider| provider.name == name)
}
