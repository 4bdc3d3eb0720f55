//! Quadrature on cut cells against exact integrals. `docs/verification.md` tabulates what they print.

mod cubes;
mod quadrature;
