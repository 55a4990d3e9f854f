//! Which existing files a command may replace.
