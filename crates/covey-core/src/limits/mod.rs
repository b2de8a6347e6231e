//! Every limit, by name.

mod formats;
mod peers;

pub use self::{formats::*, peers::*};
