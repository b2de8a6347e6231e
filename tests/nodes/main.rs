//! Several real nodes at once. One binary, because each takes long to link.

mod linking;
