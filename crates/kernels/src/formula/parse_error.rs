//! What is wrong with a formula, and where.

use std::fmt;

use crate::text::excerpt;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ParseError {
    pub(crate) source: String,
    /// In characters, from 0.
    pub column: usize,
    pub cause: String,
    /// The name at `column`, if the only error is that it is undefined.
    pub unknown: Option<String>,
}

/// Prints the cause, and below it the formula with a caret under the error.
impl fmt::Display for ParseError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let skipped = self.column.saturating_sub(40);
        let shown = excerpt(&self.source.chars().skip(skipped).collect::<String>());
        let indent = " ".repeat(self.column - skipped);
        write!(f, "at character {}, {}\n    {shown}\n    {indent}^", self.column + 1, self.cause)
    }
}

impl From<ParseError> for String {
    fn from(parse_error: ParseError) -> Self {
        parse_error.to_string()
    }
}
