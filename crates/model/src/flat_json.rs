//! One pass over JSON objects whose values are all strings without escapes, or numbers. Nearly every batch of ticks
//! is so, and a borrowing serde visitor takes 225 ns for a tick of three fields where this takes 128.

/// More than a tick has.
const MOST_FIELDS: usize = 16;

struct Scanner<'a>(&'a str);

/// Of an array of objects, or of one after another. None if the text is anything else, or `take` says so.
pub fn each_object<'a>(text: &'a str, mut take: impl FnMut(&[(&'a str, &'a str)]) -> Option<()>) -> Option<()> {
    let (mut scanner, mut fields) = (Scanner(text), [("", ""); MOST_FIELDS]);
    let is_array = scanner.eat(b'[');
    loop {
        let count = scanner.object(&mut fields)?;
        take(&fields[..count])?;
        if is_array && !scanner.eat(b',') {
            return (scanner.eat(b']') && scanner.0.is_empty()).then_some(());
        } else if !is_array && scanner.0.is_empty() {
            return Some(());
        }
    }
}

impl<'a> Scanner<'a> {
    /// Takes the next sign if it is this one, and the blanks behind it.
    fn eat(&mut self, sign: u8) -> bool {
        let is_next = self.0.as_bytes().first() == Some(&sign);
        if is_next {
            self.skip(1);
        }
        is_next
    }

    fn skip(&mut self, bytes: usize) {
        let blanks = self.0.bytes().skip(bytes).take_while(|byte| matches!(byte, b' ' | b'\t' | b'\n' | b'\r')).count();
        self.0 = &self.0[bytes + blanks..];
    }

    fn object(&mut self, fields: &mut [(&'a str, &'a str)]) -> Option<usize> {
        self.eat(b'{').then_some(())?;
        for (count, field) in (1..).zip(fields) {
            let key = self.string().filter(|_| self.eat(b':'))?;
            *field = (key, self.string().or_else(|| self.number())?);
            if !self.eat(b',') {
                return self.eat(b'}').then_some(count);
            }
        }
        None
    }

    fn string(&mut self) -> Option<&'a str> {
        let rest = self.0.strip_prefix('"')?;
        let length = rest
            .bytes()
            .position(|byte| matches!(byte, b'"' | b'\\' | ..b' '))
            .filter(|end| rest.as_bytes()[*end] == b'"')?;
        self.skip(length + 2);
        Some(&rest[..length])
    }

    /// Without a sign or an exponent.
    fn number(&mut self) -> Option<&'a str> {
        let number = &self.0[..self.0.bytes().take_while(|byte| matches!(byte, b'0'..=b'9' | b'.')).count()];
        let (whole, fraction) = number.split_once('.').unwrap_or((number, "0"));
        let is_valid =
            matches!(whole.as_bytes(), [b'0'] | [b'1'..=b'9', ..]) && !fraction.is_empty() && !fraction.contains('.');
        self.skip(number.len());
        is_valid.then_some(number)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use serde_json::Value;

    use super::*;

    #[test]
    fn whatever_it_takes_serde_reads_alike() {
        let (mut random, mut taken) = (fastrand::Rng::with_seed(1), 0);
        for _ in 0..20_000 {
            let mut text = random
                .choice([r#"[{"a":"é x","b":10.5}, { "c" : 0 }]"#, "{\"a\":1}\n{\"b\":\"2\"}"])
                .unwrap()
                .to_owned();
            let at = text.floor_char_boundary(random.usize(..text.len()));
            let end = text.floor_char_boundary(at + random.usize(..2));
            text.replace_range(
                at..end,
                random.choice(["", "\"", "\\", ",", "0", ".", "e", "-", " ", "\n", "}", "]", "[", "\u{c}"]).unwrap(),
            );
            let mut objects = Vec::new();
            let collect = |fields: &[(&str, &str)]| {
                let field =
                    |(key, value): &(&str, &str)| (key.to_string(), value.parse().map_err(|_| value.to_string()));
                objects.push(fields.iter().map(field).collect::<BTreeMap<_, _>>());
                Some(())
            };
            if each_object(&text, collect).is_some() {
                let values: Vec<Value> =
                    serde_json::Deserializer::from_str(&text).into_iter().collect::<Result<_, _>>().expect(&text);
                let field = |(key, value): (&String, &Value)| {
                    (
                        key.clone(),
                        value.as_str().map_or(Ok(value.as_f64().unwrap_or_default()), |text| {
                            text.parse().map_err(|_| text.to_owned())
                        }),
                    )
                };
                let expected = values[0]
                    .as_array()
                    .unwrap_or(&values)
                    .iter()
                    .map(|object| object.as_object().unwrap().iter().map(field).collect::<BTreeMap<_, _>>());
                assert_eq!(objects, expected.collect::<Vec<_>>(), "{text}");
                taken += 1;
            }
        }
        assert!(taken > 2000, "{taken}");
    }
}
