//! The site's files, from inside the binary.

use std::borrow::Cow;

include!(concat!(env!("OUT_DIR"), "/files.rs"));

/// A file's forms by their content encodings, the smallest first.
pub async fn find(name: &str) -> Vec<(Option<&'static str>, Cow<'static, [u8]>)> {
    let forms = FILES.iter().find(|(known, _)| *known == name).map(|(_, forms)| forms.map(Cow::Borrowed));
    [Some("br"), Some("gzip"), None].into_iter().zip(forms.into_iter().flatten()).collect()
}
