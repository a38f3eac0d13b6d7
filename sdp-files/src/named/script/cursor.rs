//! The characters of MATLAB's syntax: blanks, comments, names, numbers and text.

#[derive(Clone, Copy)]
pub struct Cursor<'a> {
    rest: &'a str,
    /// From 1.
    pub line: usize,
}

/// With the lines from `%{` to `%}` left blank.
pub fn without_block_comments(text: &str) -> String {
    let mut depth = 0_usize;
    let kept = |line| {
        depth += usize::from(matches!(str::trim(line), "%{" | "#{"));
        let is_code = depth == 0;
        depth = depth.saturating_sub(usize::from(matches!(str::trim(line), "%}" | "#}")));
        [if is_code { line } else { "" }, "\n"]
    };
    text.lines().flat_map(kept).collect()
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { rest: text, line: 1 }
    }

    pub fn peek(&self) -> Option<char> {
        self.rest.chars().next()
    }

    /// What stands here, for a message.
    pub fn shown(&self) -> String {
        match self.rest.lines().next().unwrap_or_default().trim() {
            "" => "the end of the line".into(),
            line => format!("{:?}", line.chars().take(20).collect::<String>()),
        }
    }

    fn advance(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        (self.rest, self.line) = (rest, self.line + taken.matches('\n').count());
        taken
    }

    fn take_while(&mut self, holds: impl Fn(char) -> bool) -> &'a str {
        self.advance(self.rest.find(|c| !holds(c)).unwrap_or(self.rest.len()))
    }

    pub fn eat(&mut self, symbol: &str) -> bool {
        self.rest.starts_with(symbol) && !self.advance(symbol.len()).is_empty()
    }

    pub fn eat_any(&mut self, symbols: &[&'static str]) -> Option<&'static str> {
        symbols.iter().copied().find(|symbol| self.eat(symbol))
    }

    /// Passes spaces, continuations and a comment, but not the end of a line. Returns whether there were any.
    pub fn skip_blanks(&mut self) -> bool {
        let before = self.rest.len();
        loop {
            self.take_while(|c| c != '\n' && c.is_whitespace());
            let Some(opening) = self.eat_any(&["...", "%", "#"]) else { return self.rest.len() < before };
            self.take_while(|c| c != '\n');
            if opening == "..." {
                self.eat("\n");
                // A line that holds only a comment does not end the continuation.
                while self.rest.trim_start_matches([' ', '\t']).starts_with('%') {
                    self.take_while(|c| c != '\n');
                    self.eat("\n");
                }
            }
        }
    }

    /// With the fields of a struct, such as `sensor.C`.
    pub fn name(&mut self) -> Option<&'a str> {
        let (start, is_letter) = (self.rest, |c: char| c.is_ascii_alphabetic());
        self.rest.starts_with(is_letter).then_some(())?;
        loop {
            self.take_while(|c| c.is_ascii_alphanumeric() || c == '_');
            if !self.rest.strip_prefix('.').is_some_and(|field| field.starts_with(is_letter)) {
                return Some(&start[..start.len() - self.rest.len()]);
            }
            self.advance(1);
        }
    }

    pub fn number(&mut self) -> Option<f64> {
        let (mut end, is_digit) = (*self, |c: char| c.is_ascii_digit());
        end.take_while(is_digit);
        // The point of `1./x` or `1...` is not the number's.
        if end.rest.strip_prefix('.').is_some_and(|after| !after.starts_with(['*', '/', '^', '\'', '.'])) {
            end.advance(1);
            end.take_while(is_digit);
        }
        if end.eat_any(&["e", "E", "d", "D"]).is_some() {
            end.eat_any(&["+", "-"]);
            end.take_while(is_digit);
        }
        let value = self.rest[..self.rest.len() - end.rest.len()].replace(['d', 'D'], "e").parse().ok()?;
        *self = end;
        Some(value)
    }

    /// In either kind of quotes, within one line.
    pub fn text(&mut self) -> Option<String> {
        let mut end = *self;
        let (quote, mut text) = (end.eat_any(&["'", "\""])?, String::new());
        loop {
            text += end.take_while(|c| c != '\n' && !quote.contains(c));
            end.eat(quote).then_some(())?;
            if !end.eat(quote) {
                *self = end;
                return Some(text);
            }
            text += quote;
        }
    }
}
