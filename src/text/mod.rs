//! Numbers and names as people type and read them.

mod advice;
mod name;
mod numbers;
mod quantity;
mod units;

pub(crate) use advice::{closest, counted, excerpt, suggest, without_figures};
pub(crate) use name::{Name, intern};
pub(crate) use numbers::{
    DASHES, format_number, number, number_in, number_value, pair_in, parse_number, round_down,
    significant, superscript, value_text, whole_in,
};
pub(crate) use quantity::Quantity;
pub(crate) use units::{conversion, is_unit, is_unit_of_time};
