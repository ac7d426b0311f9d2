//! The symbols that the simulator knows by name. It takes any other too.

use std::sync::{Arc, LazyLock};

use tickwire_model::{Description, Symbol};

use crate::catalogue::{Offer, OfferedSymbol};

/// With the prices that their walks start from.
const COMPANIES: [(&str, &str, f64); 40] = [
    ("GOOGL", "Alphabet", 285.0),
    ("AMZN", "Amazon", 210.0),
    ("NVDA", "Nvidia", 175.0),
    ("META", "Meta Platforms", 590.0),
    ("TSLA", "Tesla", 380.0),
    ("AAPL", "Apple", 252.0),
    ("MSFT", "Microsoft", 370.0),
    ("ADBE", "Adobe", 340.0),
    ("AMD", "Advanced Micro Devices", 200.0),
    ("AVGO", "Broadcom", 320.0),
    ("BA", "Boeing", 210.0),
    ("BAC", "Bank of America", 50.0),
    ("BRK.B", "Berkshire Hathaway", 490.0),
    ("COST", "Costco", 950.0),
    ("CRM", "Salesforce", 240.0),
    ("CSCO", "Cisco", 75.0),
    ("DIS", "Walt Disney", 110.0),
    ("F", "Ford", 13.0),
    ("GS", "Goldman Sachs", 800.0),
    ("IBM", "IBM", 280.0),
    ("INTC", "Intel", 40.0),
    ("JNJ", "Johnson & Johnson", 200.0),
    ("JPM", "JPMorgan Chase", 300.0),
    ("KO", "Coca-Cola", 70.0),
    ("LLY", "Eli Lilly", 900.0),
    ("MA", "Mastercard", 550.0),
    ("MCD", "McDonald's", 310.0),
    ("NFLX", "Netflix", 100.0),
    ("NKE", "Nike", 65.0),
    ("ORCL", "Oracle", 200.0),
    ("PEP", "PepsiCo", 150.0),
    ("PFE", "Pfizer", 26.0),
    ("PG", "Procter & Gamble", 150.0),
    ("QQQ", "Invesco QQQ Trust", 600.0),
    ("SBUX", "Starbucks", 88.0),
    ("SPY", "SPDR S&P 500 ETF", 670.0),
    ("UBER", "Uber", 85.0),
    ("V", "Visa", 330.0),
    ("WMT", "Walmart", 110.0),
    ("XOM", "Exxon Mobil", 120.0),
];

static OFFERS: LazyLock<Arc<Offer>> = LazyLock::new(|| {
    let listing =
        |(symbol, name, _)| OfferedSymbol::new(symbol, Description::default().name(name).currency("USD").decimals(2));
    Offer::new(COMPANIES.into_iter().filter_map(listing), false).into()
});

pub fn offers() -> Arc<Offer> {
    OFFERS.clone()
}

pub fn starting_price(symbol: &Symbol) -> Option<f64> {
    COMPANIES.iter().find(|(known, ..)| *known == symbol.as_str()).map(|(.., price)| *price)
}
