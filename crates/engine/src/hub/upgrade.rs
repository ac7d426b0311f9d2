//! Moves a log that an older release wrote on to the current rules.

use std::{sync::Arc, time::Duration};

use tickwire_fold::{Body, Entry, Rules};

use super::core::Core;
use crate::log::Log;

const LOOK_EVERY: Duration = Duration::from_secs(1);

/// Does nothing while older nodes may follow the log. After a failure, the next entry does it.
pub async fn upgrade(core: &Core, log: &dyn Log) {
    if !log.is_upgrading() && core.state.lock().rules() == Rules::Older {
        let _ = log.append(Entry::new(Body::Upgrade)).await;
    }
}

pub async fn upgrade_when_due(core: Arc<Core>, log: Arc<dyn Log>) {
    loop {
        tokio::time::sleep(LOOK_EVERY).await;
        upgrade(&core, &*log).await;
    }
}
