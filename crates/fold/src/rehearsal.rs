//! What a change to a symbol's splits would do, without making it.

use rust_decimal::Decimal;
use tickwire_model::{
    Action, Adjustments, Symbol,
    list::{self, Item},
};

use crate::{Refusal, SplitRegister, State};

pub struct Rehearsal {
    pub splits: SplitRegister,
    pub adjustments: Adjustments,
    /// The symbol's price before and after.
    pub price: Option<[Decimal; 2]>,
    /// Those that would change, before and after, each with the name of its list.
    pub holdings: Vec<(String, [Item; 2])>,
    /// The levels that would change, each with the id of its alert.
    pub levels: Vec<(u64, [Decimal; 2])>,
}

impl State {
    /// It is refused if it would take a figure that the fold holds out of range.
    pub fn rehearse(&self, symbol: &Symbol, action: &Action) -> Result<Rehearsal, Refusal> {
        if self.board().latest_bars(symbol).is_none() && self.board().splits(symbol).all.is_empty() {
            return Err(Refusal::UnknownSymbol);
        }
        let splits = self.board().splits_after(symbol, action, self.head())?;
        let check = |is_sound: bool, figure| if is_sound { Ok(()) } else { Err(Refusal::OutOfRange(figure)) };
        check(splits.is_in_range(), "product of their ratios")?;

        let adjustments = splits.adjustments(&mut self.board().calendar(symbol).clone());
        let latest_bars = self.board().latest_bars(symbol);
        for bar in latest_bars.iter().flat_map(|latest| latest.bars()).flatten() {
            bar.out_of_range(adjustments.to_today(&bar)).map_or(Ok(()), |figure| check(false, figure))?;
        }
        let both = self.board().quote(symbol).zip(latest_bars.and_then(|latest| latest.day()));
        let price = both.map(|(quote, day)| [quote.price, adjustments.to_today(day).price(day.prices.close)]);

        let mut holdings = Vec::new();
        for (name, shown, holding) in self.lists().holdings_of(symbol) {
            let Some(after) = holding.shown(symbol, &splits) else { continue };
            // An absurd figure that is private to someone must neither show in a refusal nor stop a real split.
            if list::owner_of(name).is_none() {
                holding.check(&splits)?;
            }
            if (after.quantity, after.cost) != (shown.quantity, shown.cost) {
                holdings.push((name.to_owned(), [shown.clone(), after]));
            }
        }
        let mut levels = Vec::new();
        for watch in self.alerts().watches(Some(symbol)) {
            let Some((given, shown)) = watch.given.zip(watch.condition.level()) else { continue };
            let factor = splits.since(given.as_of, &watch.splits).0;
            check(factor.keeps_price(given.level) || watch.alert.ownership.is_some(), "level of an alert")?;
            levels.extend(
                (factor.price(given.level) != shown).then(|| (watch.alert.id, [shown, factor.price(given.level)])),
            );
        }
        Ok(Rehearsal { splits, adjustments, price, holdings, levels })
    }
}
