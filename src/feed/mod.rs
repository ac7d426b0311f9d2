//! Sources of ticks: the simulator, price files and market feeds.

pub mod file;
pub mod live;
pub mod replay;
pub mod simulator;

use tokio::sync::mpsc;

use crate::model::{FeedState, FeedStatus, Quote, Tick};

/// The most ticks in one update.
pub const BATCH: usize = 1000;
/// Updates that may wait for the log. A feed waits when there are more.
const QUEUE: usize = 16;

pub enum Feed {
    Simulator(simulator::Simulator),
    Replay(replay::Replay),
    Live(live::Live),
}

#[derive(Debug)]
pub enum Update {
    Ticks(Vec<Tick>),
    Status(FeedStatus),
}

/// Where a feed hands over what it has.
pub struct Outlet(mpsc::Sender<Update>);

pub fn outlet() -> (Outlet, mpsc::Receiver<Update>) {
    let (sender, updates) = mpsc::channel(QUEUE);
    (Outlet(sender), updates)
}

// Whoever drops the receiver drops the feed with it, so a failed send needs no answer.
impl Outlet {
    async fn ticks(&self, ticks: &[Tick]) {
        for batch in ticks.chunks(BATCH) {
            let _ = self.0.send(Update::Ticks(batch.to_vec())).await;
        }
    }

    async fn status(&self, status: FeedStatus) {
        let _ = self.0.send(Update::Status(status)).await;
    }
}

impl Feed {
    pub fn first_status(&self) -> FeedStatus {
        match self {
            Self::Simulator(_) => FeedStatus::new(FeedStatus::SIMULATOR, FeedState::Live),
            Self::Replay(_) => FeedStatus::new(FeedStatus::REPLAY, FeedState::Live),
            Self::Live(live) => live.status(FeedState::Connecting, None),
        }
    }

    /// Goes on from `board`. Only a replay ends; an error is one that the user has to mend.
    pub async fn run(&self, board: &[Quote], outlet: Outlet) -> Result<(), String> {
        match self {
            Self::Simulator(simulator) => simulator.run(board, &outlet).await,
            Self::Replay(replay) => replay.run(board, &outlet).await,
            Self::Live(live) => return Err(live.run(&outlet).await),
        }
        Ok(())
    }
}
