//! Physical units. They label results and never enter the equations.

use oncofront_kernels::text::Quantity;

/// The `[units]` section.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Units {
    pub length: Option<Quantity>,
    pub pixel: Option<Quantity>,
    pub(crate) time: Option<Quantity>,
}

/// The physical size of one unit of the model, where it is known.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Scales {
    pub length: Option<Quantity>,
    pub time: Option<Quantity>,
}
