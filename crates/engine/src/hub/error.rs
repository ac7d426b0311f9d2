//! Why the log did not take something, in the words of the API.

use tickwire_fold::Refusal;
use tickwire_model::{Invalid, invalid::InvalidKind, limits};

use crate::log::Unavailable;

/// Why a publish failed.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum PublishError {
    /// It cannot be taken as it is. Nothing was published.
    #[error(transparent)]
    Invalid(#[from] Invalid),
    /// Its idempotency key was used before for something else. Nothing was published.
    #[error("Idempotency-Key: already used for a different request")]
    KeyReused,
    /// The log cannot take events now. In a cluster the publish may still land.
    #[error("{0}")]
    Unavailable(String),
}

impl From<Unavailable> for PublishError {
    fn from(Unavailable(cause): Unavailable) -> Self {
        Self::Unavailable(cause)
    }
}

impl From<Refusal> for PublishError {
    fn from(refusal: Refusal) -> Self {
        let limit = |field, most| Invalid::new(field, format!("would go over the limit of {most} {field}s")).into();
        let own_limit = |field, most, what: &str| {
            Invalid::new(field, format!("would go over the limit of {most} {what} for one person")).into()
        };
        let absent = |field, cause| Invalid::new(field, cause).of_kind(InvalidKind::Absent).into();
        match refusal {
            Refusal::TooManySymbols => limit("symbol", limits::SYMBOLS),
            Refusal::TooManyChannels => limit("channel", limits::CHANNELS),
            Refusal::TooManySplits => limit("split", limits::SPLITS),
            Refusal::TooManyLists => limit("list", limits::LISTS),
            Refusal::TooManyAlerts => limit("alert", limits::ALERTS),
            Refusal::TooManyListAlerts => {
                Invalid::new("list", format!("would go over the limit of {} alerts on lists", limits::LIST_ALERTS))
                    .into()
            }
            Refusal::TooManyOwnLists => own_limit("list", limits::OWN_LISTS, "lists"),
            Refusal::TooManyOwnAlerts => own_limit("alert", limits::OWN_ALERTS, "alerts"),
            Refusal::TooManyOwnListAlerts => own_limit("list", limits::OWN_LIST_ALERTS, "alerts on lists"),
            Refusal::PrivateList => Invalid::new("shared", "must be private, since the list is").into(),
            Refusal::ListTaken => {
                Invalid::new("owner", "has a list of that name").of_kind(InvalidKind::Conflict).into()
            }
            Refusal::TooManyPeople => limit("user", limits::PEOPLE),
            Refusal::TooManyKeys => limit("key", limits::KEYS),
            Refusal::TooManyFollowed => {
                let cause = format!(
                    "would go over the limit of {} symbols that a viewer may bring to the board",
                    limits::FOLLOWED
                );
                Invalid::new("items", cause).into()
            }
            Refusal::TooManyDrawings => {
                let what = format!("lines on a symbol, or of {}", limits::DRAWINGS);
                own_limit("drawing", limits::SYMBOL_DRAWINGS, &what)
            }
            Refusal::NameTaken => Invalid::new("name", "is taken").of_kind(InvalidKind::Conflict).into(),
            Refusal::UnknownPerson => absent("name", "is that of no user"),
            Refusal::LastAdmin => {
                Invalid::new("name", "is the last admin; make another one first").of_kind(InvalidKind::Conflict).into()
            }
            Refusal::NotSignedIn => {
                Invalid::new("password", "has just been changed").of_kind(InvalidKind::Outdated).into()
            }
            Refusal::UnknownAlert => absent("id", "is that of no alert"),
            Refusal::UnknownList => absent("list", "there is none of that name"),
            Refusal::ListChanged => Invalid::new("list", "is not as If-Match or If-None-Match expects; read it again")
                .of_kind(InvalidKind::Outdated)
                .into(),
            Refusal::UnknownSymbol => absent("symbol", "is no instrument here"),
            Refusal::UnknownChannel => absent("channel", "has had no message"),
            Refusal::UnknownSplit => absent("day", "has no split"),
            Refusal::UnknownMarket => Invalid::new("market", "is not known; GET /markets lists those that are").into(),
            Refusal::OtherSplit => {
                Invalid::new("ratio", "that day has a split with another ratio; correct or delete that one")
                    .of_kind(InvalidKind::Conflict)
                    .into()
            }
            Refusal::HistoryAhead => {
                Invalid::new("history", "cannot be adjusted for a split whose day has not begun").into()
            }
            Refusal::OutOfRange(figure) => {
                Invalid::new("ratio", format!("the symbol's splits would take the {figure} out of range")).into()
            }
            Refusal::ChangingMarket => Self::Unavailable("the symbol's market is being changed".into()),
            Refusal::Unloaded => Self::Unavailable("the symbol is being read back from the archive".into()),
            Refusal::TooManyCalls => Self::Unavailable("the feed has no call left today".into()),
            Refusal::KeyReused => Self::KeyReused,
            Refusal::FeedTakenOver => Self::Unavailable("another node runs the feed".into()),
        }
    }
}
