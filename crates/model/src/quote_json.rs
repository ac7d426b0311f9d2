//! A quote as every stream gets it. It is written for each tick, so by hand.

use jiff::{Timestamp, fmt::temporal::DateTimePrinter};
use rust_decimal::Decimal;

use super::{Quote, decimal};

impl Quote {
    /// What serde would write, without the details.
    pub fn write_json(&self, out: &mut String) {
        // A symbol holds no character that JSON escapes.
        out.push_str(r#"{"symbol":""#);
        out.push_str(self.symbol.as_str());
        number(out, r#"","price":"#, Some(&self.price));
        out.push_str(r#","time":""#);
        instant(out, &self.time);
        number(out, r#"","prev_close":"#, self.prev_close.as_ref());
        number(out, r#","change":"#, self.change.as_ref());
        number(out, r#","change_pct":"#, self.change_pct.as_ref());
        number(out, r#","open":"#, Some(&self.open));
        number(out, r#","high":"#, Some(&self.high));
        number(out, r#","low":"#, Some(&self.low));
        number(out, r#","volume":"#, self.volume.as_ref());
        self.bid.inspect(|bid| number(out, r#","bid":"#, Some(bid)));
        self.ask.inspect(|ask| number(out, r#","ask":"#, Some(ask)));
        self.session.inspect(|session| out.extend([r#","session":""#, session.name(), "\""]));
        self.close.inspect(|close| number(out, r#","close":"#, Some(close)));
        self.prior_close.inspect(|close| number(out, r#","prior_close":"#, Some(close)));
        out.push('}');
    }
}

#[inline]
fn number(out: &mut String, key: &str, value: Option<&Decimal>) {
    out.push_str(key);
    let Some(value) = value else { return out.push_str("null") };
    out.push('"');
    decimal::write(value, out);
    out.push('"');
}

pub(super) fn instant(out: &mut String, time: &Timestamp) {
    // Writing to a string cannot fail.
    let _ = DateTimePrinter::new().print_timestamp(time, out);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Session, json};

    #[test]
    fn it_writes_what_serde_would() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let time = Timestamp::new(random.i64(-1 << 32..1 << 32), random.i32(0..1000) * 10i32.pow(random.u32(..7)))
                .unwrap();
            let session = Session::ALL.get(random.usize(..4)).copied();
            let mut figure =
                || (random.u8(..4) > 0).then(|| Decimal::new(random.i64(..) >> random.u8(..64), random.u32(..12)));
            let mut quote = Quote::new("BTC/USD".parse().unwrap(), figure().unwrap_or_default(), time);
            [quote.prev_close, quote.volume, quote.bid, quote.ask, quote.close, quote.prior_close] =
                std::array::from_fn(|_| figure());
            quote.session = session;
            quote.measure_change();
            let mut written = String::new();
            quote.write_json(&mut written);
            assert_eq!(written, json::encode(&quote));
        }
    }
}
