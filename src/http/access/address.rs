//! Where a request comes from, also behind a proxy.

use std::net::{IpAddr, SocketAddr};

use axum::{extract::ConnectInfo, http::request::Parts};
use ipnet::IpNet;

use crate::http::listener::ConnectionInfo;

/// Reads an address, or a network such as `10.0.0.0/8`.
pub fn parse_network(text: &str) -> Result<IpNet, String> {
    let network = text.trim().parse().or_else(|_| text.trim().parse::<IpAddr>().map(IpNet::from));
    network.map_err(|_| "write an address, or a network such as 10.0.0.0/8".into())
}

/// Each proxy adds whom it heard from to the end of `X-Forwarded-For`. What stands before the last stranger is that
/// stranger's own word.
pub fn client_address(request: &Parts, trusted: &[IpNet]) -> Option<IpAddr> {
    let embedded = || request.extensions.get::<ConnectInfo<SocketAddr>>().map(|info| info.ip());
    let mut address = request.extensions.get::<ConnectionInfo>().map(|link| link.address).or_else(embedded)?;
    let lines = request.headers.get_all("x-forwarded-for").into_iter().rev();
    let mut hops = lines.flat_map(|line| line.as_bytes().rsplit(|byte| *byte == b',')).map(parse_hop);
    while trusted.iter().any(|network| network.contains(&address.to_canonical()))
        && let Some(Some(hop)) = hops.next()
    {
        address = hop;
    }
    Some(address.to_canonical())
}

/// Some proxies add the port.
fn parse_hop(hop: &[u8]) -> Option<IpAddr> {
    let hop = str::from_utf8(hop).ok()?.trim();
    hop.parse().ok().or_else(|| hop.parse::<SocketAddr>().ok().map(|socket| socket.ip()))
}
