//! Numbers in memory: sets of nodes, the chunks that hold them, and arrays that threads can share.

mod array;
mod bits;
mod by_row;
mod lattice;
mod node_list;
mod padding;
mod support;

pub(crate) use array::{MixedArray, Neighbours, NodeArray};
pub use bits::BitGrid;
pub(crate) use bits::lanes_of;
pub(crate) use by_row::ByRow;
pub(crate) use lattice::Lattice;
pub(crate) use node_list::NodeList;
pub(crate) use padding::Padding;
pub use support::Support;
pub(crate) use support::{Part, PartMut, Site};
