//! Which format to write: the newest, unless an older node follows the stream.
//!
//! Nodes tell their version by the names of their consumers.

use std::time::Duration;

use futures_util::TryStreamExt;
use parking_lot::Mutex;
use tokio::time::Instant;

use super::{fault::Fault, resources::Resources};
use crate::log::format::{Format, VERSION};

/// An older node has no consumer while it restarts, or while NATS does. It gets this long to come back.
const GRACE: Duration = Duration::from_secs(30);

pub fn consumer_name(node: u64) -> String {
    format!("format{VERSION}-{node:x}-{:x}", fastrand::u32(..))
}

fn version_of(consumer: &str) -> Option<u8> {
    match consumer.split_once('-')?.0 {
        "node" => Some(1),
        "follower" => Some(2),
        kind => kind.strip_prefix("format")?.parse().ok(),
    }
}

/// The newest version that all nodes which follow the stream now can read.
pub async fn oldest_follower(resources: &Resources) -> Result<u8, Fault> {
    let names: Vec<String> = resources.stream.consumer_names().try_collect().await?;
    Ok(names.iter().filter_map(|name| version_of(name)).fold(VERSION, u8::min))
}

#[derive(Default)]
pub struct Versions(Mutex<Upgrade>);

#[derive(Default, Clone, Copy, PartialEq)]
enum Upgrade {
    #[default]
    Unknown,
    /// With the time since which every look has found no older node.
    UnderWay(Option<Instant>),
    Done,
}

impl Versions {
    pub fn format(&self) -> Format {
        if *self.0.lock() == Upgrade::Done { Format::Newest } else { Format::Compatible }
    }

    /// At the start. No older node can join a cluster whose last manifest is new, and an empty one has none.
    pub fn note_manifest(&self, version: Option<u8>) {
        let mut upgrade = self.0.lock();
        if *upgrade == Upgrade::Unknown {
            *upgrade =
                if version.is_none_or(|version| version >= VERSION) { Upgrade::Done } else { Upgrade::UnderWay(None) };
        }
    }

    pub fn end_upgrade(&self) {
        if std::mem::replace(&mut *self.0.lock(), Upgrade::Done) != Upgrade::Done {
            tracing::info!("no older node is left, so this one writes format version {VERSION} from now on");
        }
    }

    /// `oldest` is None if the look failed.
    pub fn note_followers(&self, oldest: Option<u8>, now: Instant) {
        let mut upgrade = self.0.lock();
        *upgrade = match (*upgrade, oldest) {
            (Upgrade::Done, None | Some(VERSION)) => Upgrade::Done,
            (Upgrade::UnderWay(Some(since)), Some(VERSION)) if now >= since + GRACE => {
                tracing::info!("no older node is left, so this one writes format version {VERSION} from now on");
                Upgrade::Done
            }
            (Upgrade::UnderWay(since), Some(VERSION)) => Upgrade::UnderWay(since.or(Some(now))),
            _ => Upgrade::UnderWay(None),
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_newest_format_waits_until_older_nodes_have_stayed_away() {
        let (versions, start) = (Versions::default(), Instant::now());
        versions.note_manifest(Some(1));
        for (second, oldest, format) in [
            (0, Some(VERSION), Format::Compatible),
            (20, Some(2), Format::Compatible),
            (40, Some(VERSION), Format::Compatible),
            (60, None, Format::Compatible),
            (80, Some(VERSION), Format::Compatible),
            (110, Some(VERSION), Format::Newest),
            (111, None, Format::Newest),
        ] {
            versions.note_followers(oldest, start + Duration::from_secs(second));
            assert_eq!(versions.format(), format, "after {second} s");
        }
    }
}
