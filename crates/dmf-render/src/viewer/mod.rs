//! A self-contained HTML page that shows a Dash file.
