//! An alert that the page proposes.

/// What the form starts with.
#[derive(Clone, PartialEq)]
pub struct Draft {
    pub symbol: String,
    pub condition: &'static str,
    pub value: String,
}
