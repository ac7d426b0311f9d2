//! The long-running loops that join feeds and destinations to the hub.

pub mod calls;
pub mod courier;
pub mod pairs;
pub mod pump;
