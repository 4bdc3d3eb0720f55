//! Values at every nth step of a run. The stride n doubles whenever there are too many.

use std::collections::BTreeMap;

/// A value for some of the steps of a run.
#[derive(Clone, Debug)]
pub(crate) struct StepMap<T> {
    stride: u64,
    values: BTreeMap<u64, T>,
}

impl<T> StepMap<T> {
    pub(super) fn new(stride: u64) -> Self {
        Self { stride, values: BTreeMap::new() }
    }

    /// Whether `step` is one of those that are kept.
    pub(super) fn keeps(&self, step: u64) -> bool {
        step.is_multiple_of(self.stride)
    }

    pub(super) fn insert(&mut self, step: u64, value: T) {
        self.values.insert(step, value);
    }

    /// Doubles the stride and drops what falls between.
    pub(super) fn thin(&mut self) {
        let stride = self.stride.saturating_mul(2);
        self.stride = stride;
        self.retain(|step, _| step.is_multiple_of(stride));
    }

    pub(super) fn retain(&mut self, mut keep: impl FnMut(u64, &mut T) -> bool) {
        self.values.retain(|&step, value| keep(step, value));
    }

    pub(super) fn len(&self) -> usize {
        self.values.len()
    }

    pub(super) fn get(&self, step: u64) -> Option<&T> {
        self.values.get(&step)
    }

    pub(super) fn at_or_before(&self, step: u64) -> Option<(u64, &T)> {
        self.values.range(..=step).next_back().map(|(&step, value)| (step, value))
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (u64, &T)> {
        self.values.iter().map(|(&step, value)| (step, value))
    }
}
