//! The board as a heat map: by section, sized equally or by holding, and coloured by a period's change.

mod layout;

use std::{collections::HashMap, time::Duration};

use leptos::{html::Div, prelude::*};
use tickwire_model::stats::Period;

use super::{
    common::{Choice, Rows, browser, format},
    listings::{Column, Line, PageBoard, Window},
    page::Site,
    quote::{QuoteCondition, Quoted, Worth},
};
use layout::{Rectangle, treemap};

/// More would be too small to read.
const MOST_LINES: usize = 500;
/// In pixels. The style sheet has it too.
const HEADING_HEIGHT: f64 = 20.0;
/// What the server takes the map's width and height to be.
const USUAL_SIZE: (i32, i32) = (1392, 690);
/// Sizes follow the prices this slowly, so that the map holds still.
const RESIZE_EVERY: Duration = Duration::from_secs(5);

/// Without a heading, those that have no section would seem to belong to the one above them.
static NO_SECTION: Line = Line::Section(String::new());

#[derive(Clone, Default, PartialEq)]
struct MapLayout {
    places: HashMap<Line, Rectangle>,
    /// What the visitor should know of the sizes.
    remark: Option<&'static str>,
}

/// The change in percent that gets the strongest colour.
fn full_scale(column: Column) -> f64 {
    if let Column::Over(period) = column { [6.0, 10.0, 20.0, 30.0, 40.0][period as usize] } else { 3.0 }
}

fn period(board: PageBoard) -> Column {
    board.address.read().period.unwrap_or(Column::Percent)
}

/// One for each line. Values in different currencies cannot be set against each other.
fn weights_by_holding(board: PageBoard, lines: &[Line]) -> Result<Vec<f64>, &'static str> {
    let list = board.lists.shown.read();
    let worth =
        |line: &Line| Worth::of(list.as_ref()?.item(line.symbol()?)?, &board.listing(line.symbol()?)?.read_untracked());
    let worths: Vec<_> = lines.iter().map(worth).collect();
    match Worth::totals(worths.iter().flatten().cloned()).len() {
        0 => Err("Nothing here is held, so all have the same size."),
        1 => {
            Ok(worths.into_iter().map(|worth| worth.and_then(|it| it.value).map_or(0.0, format::float).abs()).collect())
        }
        _ => Err("The holdings are in several currencies, so all have the same size."),
    }
}

fn lay_out(board: PageBoard, is_by_holding: bool, (width, height): (i32, i32)) -> MapLayout {
    let all = board.lines.read();
    let lines = &all[..all.len().min(MOST_LINES)];
    let by_holding = is_by_holding.then(|| weights_by_holding(board, lines));
    let remark = match &by_holding {
        Some(Err(cause)) => Some(*cause),
        _ if all.len() > lines.len() => Some("These are the first 500. Filter or sort to see others."),
        Some(Ok(_)) => Some("Each has the size of its holding. What is not held is left out."),
        None => None,
    };
    let equal = || lines.iter().map(|line| f64::from(line.symbol().is_some())).collect();
    let weighed: Vec<_> = lines.iter().zip(by_holding.and_then(Result::ok).unwrap_or_else(equal)).collect();
    let total = |section: &[(&Line, f64)]| section.iter().map(|(_, weight)| weight).sum::<f64>();
    let sections: Vec<_> = weighed.chunk_by(|_, next| next.0.symbol().is_some()).filter(|it| total(it) > 0.0).collect();

    let whole = Rectangle { width: width.into(), height: height.into(), ..Rectangle::default() };
    let rooms = treemap(&sections.iter().map(|section| total(section)).collect::<Vec<_>>(), whole);
    let (mut places, has_several) = (HashMap::new(), sections.len() > 1);
    for (section, mut room) in sections.into_iter().zip(rooms) {
        let heading = Some(section[0].0).filter(|line| line.symbol().is_none());
        if let Some(heading) = heading.or(has_several.then_some(&NO_SECTION)) {
            let height = HEADING_HEIGHT.min(room.height / 2.0);
            places.insert(heading.clone(), Rectangle { height, ..room });
            room = Rectangle { y: room.y + height, height: room.height - height, ..room };
        }
        let (symbols, weights): (Vec<_>, Vec<_>) = section.iter().copied().filter(|(_, weight)| *weight > 0.0).unzip();
        places.extend(symbols.into_iter().cloned().zip(treemap(&weights, room)));
    }
    MapLayout { places, remark }
}

#[component]
pub fn HeatMap(board: PageBoard) -> impl IntoView {
    board.show_stats_while(move || period(board).needs_stats());
    browser::effect(move || board.show(Window::of(0..MOST_LINES)));
    let (frame, size, prices_moved) = (NodeRef::<Div>::new(), RwSignal::new(USUAL_SIZE), Trigger::new());
    let measure = move || {
        let measured = frame.get_untracked().map(|frame| (frame.client_width().max(1), frame.client_height().max(1)));
        measured
            .filter(|measured| *measured != size.get_untracked())
            .into_iter()
            .for_each(|measured| size.set(measured));
    };
    browser::on_mount(measure);
    // The divider and the panels change its width, and no event tells of that.
    browser::every(Duration::from_millis(250), measure);
    browser::every(RESIZE_EVERY, move || prices_moved.notify());
    let layout = Memo::new(move |_| {
        prices_moved.track();
        lay_out(board, board.address.read().is_sized_by_holding && board.lists.may_edit(), size.get())
    });
    let lines = move || {
        let layout = layout.read();
        [&NO_SECTION]
            .into_iter()
            .chain(board.lines.read().iter())
            .filter(|line| layout.places.contains_key(line))
            .cloned()
            .collect()
    };
    let row = move |line: Line| {
        let own = line.clone();
        let place =
            Signal::derive(move || style(layout.read().places.get(&own).copied().unwrap_or_default(), size.get()));
        match line {
            Line::Section(name) => {
                view! { <h2 style=place>{if name.is_empty() { "No section".into() } else { name }}</h2> }.into_any()
            }
            Line::Symbol(symbol) => {
                board.quoted(&symbol).map(|quoted| view! { <Patch board quoted place /> }).into_any()
            }
        }
    };
    let key = move || format!("The strongest colours stand for ±{}% or more.", full_scale(period(board)) as i32);
    view! {
        <div id="listings" class="map" node_ref=frame hidden=move || board.order.read().is_empty()>
            <Rows each=lines key=Line::clone row />
        </div>
        <p class="hint map-key">{key} " " {move || layout.read().remark}</p>
    }
    .into_any()
}

/// In shares of the map, so that the server's layout fits any screen.
fn style(Rectangle { x, y, width, height }: Rectangle, size: (i32, i32)) -> String {
    let share = |pixels: f64, whole: i32| format!("calc({}% / 1000)", (pixels / f64::from(whole) * 100_000.0) as i32);
    let (left, top, width, height) = (share(x, size.0), share(y, size.1), share(width, size.0), share(height, size.1));
    format!("left:{left};top:{top};width:{width};height:{height}")
}

#[component]
fn Patch(board: PageBoard, quoted: Quoted, place: Signal<String>) -> impl IntoView {
    let (site, symbol, condition) = (expect_context::<Site>(), quoted.symbol(), QuoteCondition::watch(quoted));
    let change = Memo::new(move |_| {
        let column = period(board);
        quoted.lesser(|listing| column.measure(listing, None))
    });
    let heat = move || {
        let share = change.get().map_or(0.0, format::float).abs() / full_scale(period(board));
        format!("--heat:{}", (share.min(1.0) * 100.0) as i32)
    };
    let title = move || {
        quoted.lesser(|listing| {
            let name = listing.quote.details.as_ref().and_then(|details| details.name.clone());
            format!(
                "{} {}",
                name.unwrap_or_else(|| listing.quote.symbol.to_string()),
                listing.price(listing.main.price)
            )
        })
    };
    view! {
        <div
            class=quoted.look("patch", condition)
            style=place
            data-symbol=symbol.to_string()
            aria-current=board.marks_chosen(&symbol)
        >
            <a class=move || format::tone(change.get(), 2) style=heat title=title href=site.symbol_path(&symbol)>
                <span class="symbol">{symbol.to_string()}</span>
                " "
                <span class="moved">{move || format::percent(change.get())}</span>
            </a>
        </div>
    }
}

#[component]
pub fn MapControls(board: PageBoard) -> impl IntoView {
    let choice = move |own: Option<Period>| {
        let column = own.map(Column::Over);
        view! {
            <Choice
                label=own.map_or("1D", Period::label)
                is_on=Signal::derive(move || board.address.read().period == column)
                on_press=move || board.address.update(|address| address.period = column)
            />
        }
    };
    view! {
        <div class="choices" role="group" aria-label="Colour by">
            {[None].into_iter().chain(Period::ALL.map(Some)).map(choice).collect_view()}
        </div>
        <div class="choices" hidden=move || !board.lists.may_edit()>
            <Choice
                label="Size by holding"
                is_on=Signal::derive(move || board.address.read().is_sized_by_holding)
                on_press=move || board.address.update(|address| address.is_sized_by_holding ^= true)
            />
        </div>
    }
    .into_any()
}
