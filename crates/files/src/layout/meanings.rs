//! What each column means.

use tickwire_model::invalid::quoted;

use super::{
    headings::{self, Meaning},
    sample::Sample,
};
use crate::{Column, FileRefusal, ReadOptions, options::ColumnRole};

/// What each column may be.
pub struct Meanings(pub(super) Vec<Option<Meaning>>);

impl Meanings {
    /// From the headings, and over those from `--columns`.
    pub(super) fn of(sample: &Sample, options: &ReadOptions) -> Result<Self, FileRefusal> {
        let mut meanings = Self((0..sample.widest()).map(|column| headings::meaning(sample.heading(column))).collect());
        let group = |role| match role {
            ColumnRole::Date => ColumnRole::Time,
            ColumnRole::Identity => ColumnRole::Symbol,
            role => role,
        };
        for Column { role, name } in &options.columns {
            meanings.take_all(|old| {
                old.role == *role || (name.is_some() || *role == ColumnRole::Symbol) && group(old.role) == group(*role)
            });
        }
        for (role, name) in options.columns.iter().filter_map(|column| Some((column.role, column.name.as_ref()?))) {
            let column =
                sample.column(name).ok_or_else(|| format!("has no column {}, which --columns names", quoted(name)))?;
            meanings.0[column] = Some(Meaning::certain(role));
        }
        Ok(meanings)
    }

    pub(super) fn take_all(&mut self, test: impl Fn(&Meaning) -> bool) {
        self.0.iter_mut().for_each(|meaning| drop(meaning.take_if(|meaning| test(meaning))));
    }

    fn get(&self, column: usize) -> Option<&Meaning> {
        self.0.get(column)?.as_ref()
    }

    pub(super) fn role(&self, column: usize) -> Option<ColumnRole> {
        self.get(column).map(|meaning| meaning.role)
    }

    pub(super) fn rank(&self, column: usize) -> Option<usize> {
        self.get(column).map(|meaning| meaning.rank)
    }

    pub(super) fn owner(&self, column: usize) -> Option<&str> {
        self.get(column)?.owner.as_deref()
    }

    pub(super) fn is_free(&self, column: usize) -> bool {
        self.get(column).is_none()
    }

    /// The columns with a role, the surest first.
    pub(super) fn ranked(&self, role: ColumnRole) -> Vec<usize> {
        let mut found: Vec<_> = (0..self.0.len()).filter(|&column| self.role(column) == Some(role)).collect();
        found.sort_by_key(|&column| self.rank(column));
        found
    }

    pub(super) fn has_sides(&self) -> bool {
        !self.ranked(ColumnRole::Bid).is_empty() && !self.ranked(ColumnRole::Ask).is_empty()
    }
}
