//! `dmf view`.
