//! Parameters that several routes share, as the OpenAPI document describes them.

use utoipa::{IntoParams, ToSchema};

/// A filter. An unknown key is refused.
#[derive(IntoParams, ToSchema)]
#[into_params(parameter_in = Query)]
#[schema(as = Filter, example = json!({"symbols": ["AAPL", "MSFT"], "limit": 5}))]
#[allow(dead_code, reason = "describes what `Filter::set` reads; a test holds the two together")]
pub struct FilterKeys {
    /// A list, or a string with commas. `*` is a wildcard. Also `symbol` and `code`.
    symbols: Option<Vec<String>>,
    /// Only the symbols of this list, as it changes.
    list: Option<String>,
    /// Symbols to leave out, in the same form.
    exclude: Option<Vec<String>>,
    min_price: Option<String>,
    max_price: Option<String>,
    /// The least size of the day's move, up or down.
    min_change_pct: Option<String>,
    /// At most this many updates a second per symbol. The latest always arrives.
    max_rate: Option<f64>,
    /// The name that quotes go by: `stock`, `symbol` or `message`.
    event: Option<String>,
    /// `json`, or `value` for the bare price.
    format: Option<String>,
    /// Close for good after this many live quotes.
    limit: Option<u64>,
    /// `auto`, `always` or `never`.
    snapshot: Option<String>,
    /// Adds `details` to each quote: its instrument's name, market, currency and so on.
    details: Option<bool>,
    /// Adds a `lists` event, at the start and whenever any list has changed.
    lists: Option<bool>,
    /// Adds an `edited` event whenever a symbol's past candles or its splits have changed.
    edits: Option<bool>,
}

#[derive(IntoParams)]
#[into_params(parameter_in = Header)]
#[allow(dead_code, reason = "describes parameters")]
pub struct Resume {
    /// The id to go on from. The query's `lastEventId` does the same, and this header wins.
    #[param(rename = "Last-Event-ID")]
    last_id: Option<String>,
}

#[derive(IntoParams)]
#[into_params(parameter_in = Header)]
#[allow(dead_code, reason = "describes parameters")]
pub struct Retry {
    /// A repeat with the same key publishes nothing and gets the first answer.
    #[param(rename = "Idempotency-Key")]
    key: Option<String>,
}

#[cfg(test)]
mod tests {
    use super::*;
    use tickwire_model::Filter;

    #[test]
    fn the_documented_keys_are_the_filter_s() {
        let documented: Vec<_> = FilterKeys::into_params(|| None).into_iter().map(|key| key.name).collect();
        let refusal = Filter::default().set("?", "").unwrap_err().to_string().replace(" and ", ", ");
        assert_eq!(refusal.split_once("a filter has ").unwrap().1, documented.join(", "));
        assert!(documented.iter().all(|key| Filter::default().set(key, "").is_ok()));
    }
}
