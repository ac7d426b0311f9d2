//! People, and what they own, in any order and with any luck.

use std::sync::Arc;

use fastrand::Rng;
use jiff::{SignedDuration, Timestamp};
use tickwire_fold::{Body, Entry, Possession, State};
use tickwire_model::{
    Adjustments, List, ListEdit,
    alert::{AlertEntry, Subject},
    drawing::{Anchor, Drawing, DrawingView},
    list::Item,
    people::{
        Author, Digest, Key, Ownership, Person, PersonChange, PersonEntry, PersonUpdate, Proof, Role, Scope, Sharing,
        UserName, UserSession,
    },
};

use super::wild::{self, WILD};

const NAMES: [&str; 2] = ["ann", "bob"];

pub fn entry(random: &mut Rng, now: Timestamp, state: &State) -> Option<Entry> {
    let [actor, name] = [(); 2].map(|()| UserName::parse(NAMES[random.usize(..2)]).unwrap());
    let (list_name, shared) = (format!("{name}:own"), random.choice(Sharing::ALL)?);
    let body = match random.u8(..10) {
        0..4 => Body::Person(PersonEntry { change: change(random, &name, now)?, name }.into()),
        4..7 => {
            let count = random.usize(..4);
            let item = |symbol: &&str| Item { quantity: Some(3.into()), ..Item::new(symbol.parse().unwrap()) };
            let items = random.choose_multiple(&WILD, count).into_iter().map(item).collect();
            let list = (count > 0).then(|| List { title: "Own".into(), items, shared: Some(shared) });
            Body::List { received: now, edit: ListEdit::new(list_name, list) }
        }
        7 => Body::HandOver(Possession::Alert(random.u64(..12)), name),
        _ => {
            let AlertEntry::Add(mut alert) = wild::alert_entry(random, now, state)? else { return None };
            let own = Arc::make_mut(&mut alert);
            own.ownership = Some(Ownership { owner: actor.clone(), shared });
            if random.bool() {
                own.subject = Subject::List(list_name);
            }
            Body::Alerts(AlertEntry::Add(alert))
        }
    };
    Some(Entry { author: Some(Author::person(&actor, now).into()), ..Entry::new(body) })
}

fn change(random: &mut Rng, name: &UserName, now: Timestamp) -> Option<PersonChange> {
    let (digest, role) = (Digest([random.u8(..4); 32]), random.choice(Role::ALL)?);
    Some(match random.u8(..15) {
        0..5 => PersonChange::Add(
            Person { password_hash: Some("hash".into()), ..Person::new(name.clone(), role, now) }.into(),
        ),
        5 => PersonChange::Remove,
        6 => PersonChange::Update(PersonUpdate {
            role: Some(role),
            is_disabled: Some(random.bool()),
            ..PersonUpdate::default()
        }),
        7 => PersonChange::Update(PersonUpdate {
            password_hash: Some("other".into()),
            kept_session: Some(digest),
            ..PersonUpdate::default()
        }),
        8 => PersonChange::EndSession(digest),
        9 => {
            let (name, scopes) = ("script".into(), vec![Scope::Read]);
            PersonChange::AddKey(Key {
                digest,
                name,
                scopes,
                symbols: None,
                created: now,
                expires: None,
                in_url: false,
            })
        }
        10 | 11 => {
            let (id, symbol) = (random.u8(..3).to_string(), random.choice(WILD)?.parse().unwrap());
            let points = vec![Anchor { time: now, price: random.i64(..).into() }];
            PersonChange::Draw(Drawing::new(DrawingView { id, symbol, points }, Adjustments::NONE).unwrap())
        }
        12 => PersonChange::Erase(random.u8(..3).to_string()),
        _ => {
            let (expires, device) = (now + SignedDuration::from_hours(9), "curl".into());
            let session = UserSession { digest, created: now, expires, address: None, device };
            PersonChange::SignIn { proof: Proof::Password(random.u32(..2)), session, device: Some(digest) }
        }
    })
}
