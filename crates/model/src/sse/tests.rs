use std::time::Duration;

use super::{parse::MAX_EVENT_BYTES, *};

fn parse_pieces<'a>(pieces: impl IntoIterator<Item = &'a [u8]>) -> (Parser, Vec<String>) {
    let (mut parser, mut events) = (Parser::default(), Vec::new());
    for piece in pieces {
        parser.feed(piece, &mut events).unwrap();
    }
    (parser, events.iter().map(|event| format!("{}|{}|{}", event.id, event.name, event.data)).collect())
}

/// Checks the stream whole, cut in two at every byte, and byte by byte.
#[track_caller]
fn check(stream: &str, expected: &[&str]) {
    let bytes = stream.as_bytes();
    for cut in 0..=bytes.len() {
        assert_eq!(parse_pieces([&bytes[..cut], &[], &bytes[cut..]]).1, expected, "cut at {cut}");
    }
    assert_eq!(parse_pieces(bytes.chunks(1)).1, expected);
}

#[test]
fn any_line_ends_and_any_cut_give_the_same_events() {
    check("id: 1\r\ndata: é€\rdata: 😀\n\r\nevent: b\rdata: x\r\r", &["1|message|é€\n😀", "1|b|x"]);
}

#[test]
fn one_byte_order_mark_is_dropped_and_a_second_spoils_its_line() {
    check("\u{feff}data: a\n\n", &["|message|a"]);
    check("\u{feff}\u{feff}data: a\n\ndata: b\n\n\u{feff}data: c\n\n", &["|message|b"]);
}

#[test]
fn one_space_is_dropped_and_nothing_else() {
    check("data:  x\n\ndata:\tx\n\ndata:x \n\n", &["|message| x", "|message|\tx", "|message|x "]);
}

#[test]
fn data_without_a_colon_is_an_empty_line() {
    check("data\n\ndata\ndata\n\n", &["|message|", "|message|\n"]);
}

#[test]
fn an_id_stands_until_it_is_replaced_or_cleared() {
    check(
        "id: 1\ndata: a\n\nid: 2\0\ndata: b\n\ndata: c\n\nid\ndata: d\n\nid: 5\n\ndata: e\n\n",
        &["1|message|a", "1|message|b", "1|message|c", "|message|d", "5|message|e"],
    );
}

#[test]
fn retry_takes_digits_only() {
    let (parser, _) = parse_pieces([&b"retry: 03000\nretry: 10x\nretry: +5\nretry\n"[..]]);
    assert_eq!(parser.retry(), Some(Duration::from_secs(3)));
}

#[test]
fn empty_names_and_unknown_fields_fall_away() {
    check(
        "event: a\nevent\nfoo: 1\nData: no\n: note\ndata: x\n\nevent: lost\n\ndata: y\n\n",
        &["|message|x", "|message|y"],
    );
}

#[test]
fn an_unfinished_event_is_dropped_with_its_id() {
    let (mut parser, events) = parse_pieces([&b"id: 1\ndata: a\n\nid: 2\ndata: b\n"[..]]);
    assert_eq!(events, ["1|message|a"]);
    parser.restart();
    let mut later = Vec::new();
    parser.feed(b"\n", &mut later).unwrap();
    assert_eq!((parser.last_id(), later.len()), ("1", 0));
}

#[test]
fn a_charset_is_allowed_and_another_type_is_not() {
    assert!(is_event_stream("Text/Event-Stream; charset=latin1"));
    assert!(!is_event_stream("text/html"));
}

#[test]
fn a_large_event_arrives_in_tiny_pieces_up_to_the_cap() {
    let stream = format!("data: {}\n\n", "x".repeat(1 << 20));
    assert_eq!(parse_pieces(stream.as_bytes().chunks(2)).1[0].len(), "|message|".len() + (1 << 20));

    for endless in ["x".repeat(MAX_EVENT_BYTES + 1), format!("data: {}\n", "x".repeat(1 << 20)).repeat(9)] {
        assert_eq!(Parser::default().feed(endless.as_bytes(), &mut Vec::new()), Err(TooLarge));
    }
}

#[test]
fn any_data_arrives_as_one_event() {
    for data in ["", "\n", " lead", "a\r\nb\rc\n", "{\n  \"a\": 1\n}", "\n\nid: 9\nevent: close\n\n"] {
        let mut stream = String::new();
        write_event(&mut stream, Some(&7), Some("note"), data);
        check(&stream, &[&format!("7|note|{}", data.replace("\r\n", "\n").replace('\r', "\n"))]);
    }
}
