//! Numbers and names as people type and read them.

mod advice;
mod name;
mod numbers;
mod quantity;
mod units;

pub use advice::{closest, counted, excerpt, suggest, without_figures};
pub use name::{Name, intern};
pub(crate) use numbers::superscript;
pub use numbers::{
    DASHES, format_number, number, number_in, number_value, pair_in, parse_number, round_down,
    significant, value_text, whole_in,
};
pub use quantity::Quantity;
pub use units::{conversion, is_unit, is_unit_of_time};
