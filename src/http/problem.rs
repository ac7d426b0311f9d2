//! Errors as RFC 9457 problem details.

use axum::{
    extract::OriginalUri,
    http::{HeaderValue, Method, StatusCode, header},
    response::{IntoResponse, Response},
};
use serde::Serialize;
use tickwire_engine::{fanout::Overtaken, hub::PublishError, log::Unavailable};
use tickwire_model::{
    Invalid,
    invalid::{InvalidKind, quoted},
    json,
};

/// Why a request was refused.
#[derive(Debug, Serialize, utoipa::ToSchema)]
pub struct Problem {
    r#type: &'static str,
    title: &'static str,
    pub status: u16,
    /// The place and the cause, in words.
    pub detail: String,
    /// The key, field or header at fault.
    #[serde(skip_serializing_if = "Option::is_none")]
    field: Option<String>,
    /// The item of a batch at fault, counted from 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    item: Option<usize>,
    /// For `WWW-Authenticate`.
    #[serde(skip)]
    challenge: Option<&'static str>,
    /// In seconds.
    #[serde(skip)]
    retry_after: Option<u16>,
}

impl Problem {
    pub fn new(status: StatusCode, detail: impl Into<String>) -> Self {
        let title = status.canonical_reason().unwrap_or("Refused");
        let challenge = (status == StatusCode::UNAUTHORIZED).then_some("Bearer");
        Self {
            r#type: "about:blank",
            title,
            status: status.as_u16(),
            detail: detail.into(),
            field: None,
            item: None,
            challenge,
            retry_after: (status == StatusCode::SERVICE_UNAVAILABLE).then_some(1),
        }
    }

    pub fn challenging(self, challenge: &'static str) -> Self {
        Self { challenge: Some(challenge), ..self }
    }

    pub fn retry_after(self, seconds: u16) -> Self {
        Self { retry_after: Some(seconds), ..self }
    }

    pub fn about(status: StatusCode, field: &str, cause: impl Into<String>) -> Self {
        Self::of(status, Invalid::new(field, cause))
    }

    fn of(status: StatusCode, invalid: Invalid) -> Self {
        let problem = Self::new(status, invalid.to_string());
        Self { field: Some(invalid.field), item: invalid.item, ..problem }
    }
}

impl From<Invalid> for Problem {
    fn from(invalid: Invalid) -> Self {
        let status = match invalid.kind {
            InvalidKind::Malformed => StatusCode::BAD_REQUEST,
            InvalidKind::OverLimit => StatusCode::PAYLOAD_TOO_LARGE,
            InvalidKind::Absent => StatusCode::NOT_FOUND,
            InvalidKind::Conflict => StatusCode::CONFLICT,
            InvalidKind::Outdated => StatusCode::PRECONDITION_FAILED,
        };
        Self::of(status, invalid)
    }
}

impl From<PublishError> for Problem {
    fn from(error: PublishError) -> Self {
        match error {
            PublishError::Invalid(invalid) => invalid.into(),
            PublishError::KeyReused => {
                Self::about(StatusCode::UNPROCESSABLE_ENTITY, "Idempotency-Key", "already used for a different request")
            }
            unavailable => Self::new(StatusCode::SERVICE_UNAVAILABLE, unavailable.to_string()),
        }
    }
}

impl From<Unavailable> for Problem {
    fn from(Unavailable(cause): Unavailable) -> Self {
        Self::new(StatusCode::SERVICE_UNAVAILABLE, cause)
    }
}

impl From<Overtaken> for Problem {
    fn from(overtaken: Overtaken) -> Self {
        Self::new(StatusCode::SERVICE_UNAVAILABLE, overtaken.to_string())
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let status = StatusCode::from_u16(self.status).unwrap_or(StatusCode::BAD_REQUEST);
        let headers = [(header::CONTENT_TYPE, "application/problem+json"), (header::X_CONTENT_TYPE_OPTIONS, "nosniff")];
        let mut response = (status, headers, json::encode(&self)).into_response();
        if let Some(challenge) = self.challenge {
            response.headers_mut().insert(header::WWW_AUTHENTICATE, HeaderValue::from_static(challenge));
        }
        if let Some(seconds) = self.retry_after {
            response.headers_mut().insert(header::RETRY_AFTER, seconds.into());
        }
        response
    }
}

pub async fn no_such_route(OriginalUri(uri): OriginalUri) -> Problem {
    Problem::new(StatusCode::NOT_FOUND, format!("there is nothing at {}", quoted(uri.path())))
}

pub async fn wrong_method(method: Method) -> Problem {
    Problem::new(
        StatusCode::METHOD_NOT_ALLOWED,
        format!("this route does not take {method}; the Allow header lists what it does"),
    )
}
