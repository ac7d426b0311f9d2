//! The markets that symbols can have, each with its calendar.

use std::{collections::BTreeMap, sync::Arc};

use jiff::tz::TimeZone;
use tickwire_model::market::{BUILT_IN, Calendar, Market};

use crate::MarketSettings;

/// A calendar's place among [`Markets`]. The default is that of symbols without a market.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct MarketId(usize);

pub struct MarketCalendars {
    settings: MarketSettings,
    /// Only ever grows, so that ids stay.
    calendars: Vec<Calendar>,
    ids: BTreeMap<String, MarketId>,
}

impl MarketCalendars {
    pub fn new(zone: TimeZone) -> Self {
        let mut markets =
            Self { settings: MarketSettings::default(), calendars: vec![Calendar::new(zone)], ids: BTreeMap::new() };
        markets.set(MarketSettings::default());
        markets
    }

    pub fn settings(&self) -> &MarketSettings {
        &self.settings
    }

    /// A market that cannot be built is left out. Settings are checked before they enter the log.
    pub fn set(&mut self, settings: MarketSettings) {
        let known = std::mem::take(&mut self.ids);
        for name in BUILT_IN.into_iter().chain(settings.hours.keys().map(String::as_str)) {
            let shared = settings.hours.get("XNYS").filter(|_| name == "XNAS");
            let hours = settings.hours.get(name).or(shared).cloned().unwrap_or_default();
            let Ok(market) = Market::new(name, &hours) else { continue };
            let id = known.get(name).or(self.ids.get(name)).copied().unwrap_or(MarketId(self.calendars.len()));
            match (Calendar::of(market.into()), self.calendars.get_mut(id.0)) {
                (calendar, Some(held)) => *held = calendar,
                (calendar, None) => self.calendars.push(calendar),
            }
            self.ids.insert(name.into(), id);
        }
        self.settings = settings;
    }

    /// None is no market.
    pub fn find(&self, name: Option<&str>) -> Option<MarketId> {
        name.map_or(Some(MarketId::default()), |name| self.ids.get(name).copied())
    }

    /// Of a market that is in use, and so is known.
    pub fn id_of(&self, name: &Option<String>) -> MarketId {
        self.find(name.as_deref()).unwrap_or_default()
    }

    /// The one for symbols that have no other.
    pub fn default_id(&self) -> MarketId {
        self.find(self.settings.default.as_deref()).unwrap_or_default()
    }

    pub fn calendar(&self, id: MarketId) -> &Calendar {
        &self.calendars[id.0]
    }

    pub fn calendar_mut(&mut self, id: MarketId) -> &mut Calendar {
        &mut self.calendars[id.0]
    }

    pub fn name(&self, id: MarketId) -> Option<String> {
        self.calendar(id).market().map(|market| market.name.clone())
    }

    /// By name.
    pub fn all(&self) -> impl Iterator<Item = &Arc<Market>> {
        self.ids.values().filter_map(|id| self.calendar(*id).market())
    }
}
