//! Tells a broker's list of someone's own transactions from a market's prices.

use super::headings;

const LINES_READ: usize = 60;
/// Headings, and parts of headings, of what a trade has cost.
const FEES: [&str; 3] = ["fee", "fees", "frais"];
const FEE_PARTS: [&str; 8] =
    ["commission", "feescomm", "commfee", "feesand", "gebuhr", "gebuehr", "provision", "courtage"];
/// Parts of other headings that an account has.
const ACCOUNT_PARTS: [&str; 6] = ["orderid", "transcode", "totalamount", "purchaseprice", "withholdingtax", "mutatie"];
const QUANTITY_PARTS: [&str; 8] = ["quantity", "qty", "shares", "amount", "stuck", "aantal", "mutatie", "size"];
/// A market's orders have ids too, and its days a total amount.
const MARKET_HEADINGS: [&str; 7] = ["tsevent", "sequence", "makerorderid", "bid", "ask", "side", "close"];

pub const REFUSAL: &str = "is a broker's list of transactions, and no history of prices; its prices would overwrite those \
                           of the market. To read them all the same, name them with --columns price=…";

pub fn is_statement(start: &[u8]) -> bool {
    let is_header = |line: &str| {
        let keys: Vec<_> = line.split([',', ';', '\t', '|']).take(100).map(headings::key).collect();
        let has = |words: &[&str]| keys.iter().any(|key| words.contains(&key.as_str()));
        let has_part =
            |words: &[&str]| keys.iter().any(|key| key.len() < 40 && words.iter().any(|word| key.contains(word)));
        let is_of_an_account =
            has(&FEES) || has_part(&FEE_PARTS) || (has_part(&ACCOUNT_PARTS) && !has(&MARKET_HEADINGS));
        keys.len() >= 4 && has_part(&QUANTITY_PARTS) && is_of_an_account
    };
    String::from_utf8_lossy(start).lines().take(LINES_READ).any(is_header)
}
