//! Folders and files whose clips are added.
