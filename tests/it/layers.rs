//! The compiler keeps the arrows between crates. This keeps those between the folders of the pages.

use std::{fs, path::Path};

/// A folder may use only those before it.
const FOLDERS: &str = "common page connection frame search quote alerts chart symbol lists listings heatmap holdings \
    wall embed notifications board inspector signin profile admin";

#[test]
fn no_folder_of_the_pages_uses_one_that_comes_after_it() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src/ui");
    let folders: Vec<_> = FOLDERS.split(' ').collect();
    let present = fs::read_dir(&root).unwrap().filter(|entry| entry.as_ref().unwrap().path().is_dir());
    assert_eq!(present.count(), folders.len());
    for (place, folder) in folders.iter().enumerate() {
        for file in fs::read_dir(root.join(folder)).unwrap().map(|entry| entry.unwrap().path()) {
            let source = fs::read_to_string(&file).unwrap();
            let outer = if file.ends_with("mod.rs") { "\nuse super::" } else { "crate::ui::" };
            let used = source.split(outer).skip(1).flat_map(|rest| first_names(rest.split(';').next().unwrap()));
            let later: Vec<_> = used.filter(|name| folders[place + 1..].contains(&name.as_str())).collect();
            assert!(later.is_empty(), "{} uses {later:?}", file.display());
        }
    }
}

/// `a` and `d` of `{a::{b, c}, d}`.
fn first_names(tree: &str) -> Vec<String> {
    let mut depth = i32::from(!tree.starts_with('{'));
    let outermost = tree.chars().filter(|c| {
        depth += i32::from(*c == '{') - i32::from(*c == '}');
        depth == 1 && !"{} \n".contains(*c)
    });
    outermost.collect::<String>().split(',').map(|path| path.split(':').next().unwrap().into()).collect()
}
