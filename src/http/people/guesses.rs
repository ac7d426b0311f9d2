//! Slows down the guessing of passwords, without letting a stranger lock anyone out.
//!
//! Each attempt is charged before it is checked, and refunded if it was right. Only a charge against its own address
//! or browser can refuse it. Guesses at a name from elsewhere make it wait a little, and leave it a single try.

use std::{
    collections::HashMap,
    net::{IpAddr, Ipv6Addr},
    time::{Duration, Instant},
};

use parking_lot::Mutex;
use tickwire_model::people::Digest;

const COUNTERS_KEPT: usize = 100_000;
const WAIT_UNDER_ATTACK: Duration = Duration::from_secs(1);

#[derive(Clone, PartialEq, Eq, Hash)]
enum Counter {
    Name(String),
    Address(Option<IpAddr>),
    NameFrom(String, Option<IpAddr>),
    /// A browser in which that person has signed in before.
    Device(String, Digest),
}

impl Counter {
    /// So many wrong tries are free, and one more after each such time.
    fn allowance(&self) -> (u32, Duration) {
        match self {
            Self::Name(_) => (20, Duration::from_secs(30)),
            Self::Address(_) => (30, Duration::from_secs(5)),
            Self::NameFrom(..) | Self::Device(..) => (5, Duration::from_secs(30)),
        }
    }
}

/// For each counter, when all its tries will be free again.
#[derive(Default)]
pub struct Guesses(Mutex<HashMap<Counter, Instant>>);

/// One that may be checked.
pub struct Attempt {
    charged: Vec<(Counter, Duration)>,
    /// Before it is.
    pub wait: Duration,
}

/// Whoever has one IPv6 address has its whole network.
fn network_of(address: IpAddr) -> IpAddr {
    match address {
        IpAddr::V4(_) => address,
        IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
    }
}

impl Guesses {
    /// Refuses with the time until the next try.
    pub fn attempt(
        &self,
        name: &str,
        address: Option<IpAddr>,
        device: Option<Digest>,
        now: Instant,
    ) -> Result<Attempt, Duration> {
        let mut counters = self.0.lock();
        let owed = |counter: &Counter| counters.get(counter).map_or(Duration::ZERO, |free| free.duration_since(now));
        let wait_for = |counter: &Counter| {
            let (tries, each) = counter.allowance();
            owed(counter).saturating_sub(each * (tries - 1))
        };
        let (address, of_name) = (address.map(network_of), Counter::Name(name.into()));
        let is_attacked = device.is_none() && !wait_for(&of_name).is_zero();
        let own = match device {
            Some(device) => vec![Counter::Device(name.into(), device)],
            None => vec![Counter::NameFrom(name.into(), address), Counter::Address(address)],
        };
        if let Some(wait) = own.iter().map(wait_for).max().filter(|wait| !wait.is_zero()) {
            return Err(wait);
        }

        let cost = |counter: Counter| {
            let (tries, each) = counter.allowance();
            let cost = match counter {
                Counter::NameFrom(..) if is_attacked => each * 2 * tries,
                // So that the name is free again soon after the guessing has ended.
                Counter::Name(_) if owed(&counter) > each * 2 * tries => Duration::ZERO,
                _ => each,
            };
            (counter, cost)
        };
        let charged: Vec<_> = own.into_iter().chain(device.is_none().then_some(of_name)).map(cost).collect();
        make_room(&mut counters);
        for (counter, cost) in &charged {
            let free = counters.entry(counter.clone()).or_insert(now);
            *free = now.max(*free) + *cost;
        }
        Ok(Attempt { charged, wait: if is_attacked { WAIT_UNDER_ATTACK } else { Duration::ZERO } })
    }

    pub fn refund(&self, attempt: Attempt) {
        let mut counters = self.0.lock();
        for (counter, cost) in attempt.charged {
            counters.entry(counter).and_modify(|free| *free = free.checked_sub(cost).unwrap_or(*free));
        }
    }
}

/// The half that owes least goes.
fn make_room(counters: &mut HashMap<Counter, Instant>) {
    if counters.len() >= COUNTERS_KEPT {
        let mut times: Vec<_> = counters.values().copied().collect();
        let middle = *times.select_nth_unstable(COUNTERS_KEPT / 2).1;
        counters.retain(|_, free| *free > middle);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn from(number: u32) -> Option<IpAddr> {
        Some(IpAddr::V4(number.into()))
    }

    #[test]
    fn an_address_gets_five_tries_at_a_name_and_then_two_a_minute() {
        let (guesses, start) = (Guesses::default(), Instant::now());
        let passes = |second: &u64| guesses.attempt("ann", from(1), None, start + Duration::from_secs(*second)).is_ok();
        assert_eq!((0..100).filter(passes).collect::<Vec<_>>(), [0, 1, 2, 3, 4, 30, 60, 90]);
        (0..50).for_each(|_| guesses.refund(guesses.attempt("ann", from(2), None, start).unwrap()));
    }

    #[test]
    fn one_network_cannot_try_every_name() {
        let (guesses, now) = (Guesses::default(), Instant::now());
        let address = |number: u16| Some(Ipv6Addr::new(0x2001, 0xdb8, 0, 0, 0, 0, 0, number).into());
        let passed = (0..100).filter(|n| guesses.attempt(&n.to_string(), address(*n), None, now).is_ok());
        assert_eq!(passed.count(), 30);
    }

    #[test]
    fn guesses_from_everywhere_get_one_try_each_and_lock_nobody_out() {
        let (guesses, now) = (Guesses::default(), Instant::now());
        let tries = |number| (0..9).filter(|_| guesses.attempt("ann", from(number), None, now).is_ok()).count();
        assert_eq!((0..8).map(tries).collect::<Vec<_>>(), [5, 5, 5, 5, 1, 1, 1, 1]);
        assert_eq!(guesses.attempt("ann", from(99), None, now).unwrap().wait, WAIT_UNDER_ATTACK);
        assert_eq!(guesses.attempt("ann", from(0), Some(Digest([0; 32])), now).unwrap().wait, Duration::ZERO);
    }
}
