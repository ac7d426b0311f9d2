//! Firings in words: a line for each, or a digest of many.

use std::sync::Arc;

use jiff::tz::TimeZone;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use tickwire_model::{Origin, Symbol, alert::Firing};

/// Up to this many firings get whole lines.
const FEW: usize = 5;
/// For one batch. What does not fit in them is counted.
const MOST_MESSAGES: usize = 8;

pub struct Wording {
    /// Without a slash at its end.
    pub public_url: Option<String>,
    pub zone: TimeZone,
}

/// How a service takes text.
pub struct Medium {
    /// Of one message, in bytes, which are never fewer than its characters.
    pub room: usize,
    /// Keeps text from becoming markup or a mention.
    pub escape: fn(&str) -> String,
}

impl Wording {
    pub fn chart(&self, symbol: &Symbol) -> Option<String> {
        const UNSAFE: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.');
        Some(format!("{}/symbol/{}", self.public_url.as_ref()?, utf8_percent_encode(symbol.as_str(), UNSAFE)))
    }

    /// Without the link.
    pub fn sentence(&self, firing: &Firing) -> String {
        let late = if firing.evidence.is_late { " It was seen late." } else { "" };
        format!("{}{}, on {}.{late}{}", origin(firing), firing.in_words(), self.time(firing), note(firing, usize::MAX))
    }

    fn time(&self, firing: &Firing) -> String {
        firing.evidence.time.to_zoned_datetime(self.zone.clone()).strftime("%b %-d at %H:%M:%S %Z").to_string()
    }

    pub fn messages(&self, firings: &[Arc<Firing>], Medium { room, escape }: Medium) -> Vec<String> {
        let with_link = |text: String, link: Option<String>| {
            escape(&text) + &link.map(|link| format!(" {link}")).unwrap_or_default()
        };
        let whole = |firing: &Arc<Firing>| with_link(self.sentence(firing), self.chart(&firing.symbol));
        let Some(first) = firings.first().filter(|_| firings.len() > FEW) else {
            return pack(firings.iter().map(whole).collect(), room);
        };
        let heading = format!("{} alerts fired, from {}.", firings.len(), self.time(first));
        let short = |firing: &Arc<Firing>| {
            escape(&format!(
                "{}{}{}{}",
                origin(firing),
                firing.in_words(),
                if firing.evidence.is_late { " (late)" } else { "" },
                note(firing, 40)
            ))
        };
        let heading = with_link(heading, self.public_url.as_ref().map(|site| format!("{site}/alerts")));
        pack([heading].into_iter().chain(firings.iter().map(short)).collect(), room)
    }
}

fn origin(firing: &Firing) -> &'static str {
    match firing.origin {
        Some(Origin::Simulated) => "Simulated: ",
        Some(_) => "Replayed: ",
        None => "",
    }
}

/// On one line, and without the characters that would reorder it.
fn note(firing: &Firing, most_characters: usize) -> String {
    let Some(note) = &firing.note else { return String::new() };
    let is_gap =
        |c: char| c.is_whitespace() || c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let line = note.split(is_gap).filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ");
    let shown: String = line.chars().take(most_characters).collect();
    format!(" — {shown}{}", if shown.len() < line.len() { "…" } else { "" })
}

fn pack(lines: Vec<String>, room: usize) -> Vec<String> {
    let rest = |count: usize| format!("\nand {count} more, which the alerts page lists");
    let (mut messages, room) = (Vec::<String>::new(), room - rest(usize::MAX).len());
    for (index, line) in lines.iter().enumerate() {
        let is_last = messages.len() == MOST_MESSAGES;
        match messages.last_mut() {
            Some(message) if message.len() + line.len() < room => message.extend(["\n", line]),
            Some(message) if is_last => {
                message.push_str(&rest(lines.len() - index));
                break;
            }
            _ => messages.push(line[..line.floor_char_boundary(room)].into()),
        }
    }
    messages
}
