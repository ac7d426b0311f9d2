//! Paths with a symbol in them, which may hold slashes: `/instruments/BTC/USD/splits`.

use std::sync::Arc;

use axum::{
    extract::{Request, State},
    handler::Handler,
    http::request::Parts,
    routing::any,
};
use tickwire_model::{Invalid, Symbol};
use utoipa_axum::router::{OpenApiRouter, UtoipaMethodRouter};

use super::{
    access::{Caller, Scope},
    app::App,
    problem::{Problem, wrong_method},
    request::PathPart,
};

const SPLITS: &str = "/splits";

type Methods = UtoipaMethodRouter<Arc<App>>;

/// The router cannot look past a wildcard, so one takes both paths, and the ending decides.
pub fn routes(of_instrument: Methods, of_splits: Methods) -> OpenApiRouter<Arc<App>> {
    let described = OpenApiRouter::new().routes(of_instrument.clone()).routes(of_splits.clone()).into_openapi();
    let [of_instrument, of_splits] = [of_instrument, of_splits].map(|(_, _, methods)| methods.fallback(wrong_method));
    let by_ending = async move |State(app): State<Arc<App>>, request: Request| {
        let methods = if request.uri().path().ends_with(SPLITS) { of_splits } else { of_instrument };
        methods.call(request, app).await
    };
    OpenApiRouter::with_openapi(described).route("/instruments/{*symbol}", any(by_ending))
}

/// The symbol of the path, if the caller may use it so.
pub fn target(app: &App, request: &Parts, scope: Scope, path: PathPart) -> Result<(Symbol, Caller), Problem> {
    let caller =
        if scope == Scope::Read { app.access.check_prices(request)? } else { app.access.check(request, scope)? };
    let path = path.map_err(|_| Invalid::new("symbol", "not UTF-8"))?.0;
    // An escaped slash is the symbol's own.
    let is_splits = request.uri.path().ends_with(SPLITS);
    let symbol: Symbol = path.strip_suffix(SPLITS).filter(|_| is_splits).unwrap_or(&path).parse()?;
    caller.check_symbols([symbol.as_str()])?;
    Ok((symbol, caller))
}
