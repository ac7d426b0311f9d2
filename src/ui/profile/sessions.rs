//! Where a person is signed in.

use leptos::prelude::*;
use tickwire_model::people::view::SessionView;

use crate::ui::{
    common::{
        Listed, Reply, Work, api,
        forms::{Card, RowButton, Table, row},
    },
    page::{PageClock, Site},
};

#[component]
pub fn Sessions(sessions: Listed<SessionView>) -> impl IntoView {
    let (site, zone, work) = (expect_context::<Site>(), expect_context::<PageClock>().zone, Work::default());
    let line = move |SessionView { id, created, address, device, current, .. }| {
        let end = move || {
            let path = site.path(&format!("/sessions/{id}"));
            work.run(async move {
                api::delete(&path).await.map(|()| sessions.read_again()).map(|()| "It has ended.".into())
            });
        };
        let action = if current {
            view! { <span class="pill good">"This one"</span> }.into_any()
        } else {
            view! { <RowButton text="End" of=format!("the session in {device}") on_press=end /> }.into_any()
        };
        row(vec![
            device.into_any(),
            address.unwrap_or_default().into_any(),
            zone.get().moment(created).into_any(),
            action,
        ])
    };
    view! {
        <Card title="Sessions">
            <Table
                label="Your sessions"
                headings=&["Device", "Address", "Signed in", "Action"]
                rows=move || sessions.get().into_iter().rev().map(line).collect()
            />
            <Reply outcome=sessions.failure />
            <Reply outcome=work.outcome />
        </Card>
    }
    .into_any()
}
