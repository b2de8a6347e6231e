//! QR codes drawn with half blocks, two rows of modules to a line.

use std::io::{self, IsTerminal};

use qrcode::{Color, EcLevel, QrCode};

use super::{note, write_aside};

/// What the standard asks for, and what readers need on a dark theme.
const MARGIN: usize = 4;
/// From the 256-colour cube, which themes leave alone, unlike the 16 named colours.
const BLACK_ON_WHITE: &str = "\x1b[38;5;16;48;5;231m";
const RESET: &str = "\x1b[0m";

pub fn draw_on_terminal(text: &str) {
    if io::stderr().is_terminal() {
        draw(text);
    }
}

pub fn draw(text: &str) {
    let Ok(code) = QrCode::with_error_correction_level(text, EcLevel::L) else {
        return note("This is too long for a QR code. Use the text or a file.");
    };
    let side = code.width() + 2 * MARGIN;
    // One more line for what is printed under it.
    let lines = side.div_ceil(2) + 1;
    let window = console::Term::stderr().size_checked().map(|(rows, columns)| (rows.into(), columns.into()));
    let (rows, columns) = window.unwrap_or((lines, side));
    if columns < side {
        return note(format!("The QR code needs a window {side} columns wide. Widen it, or use the text."));
    }
    write_aside(&render(&code, side));
    if rows < lines {
        note(format!("To see all of the QR code, make the window {} lines high.", lines + 1));
    }
}

fn render(code: &QrCode, side: usize) -> String {
    let inside = MARGIN..MARGIN + code.width();
    let is_dark = |x: usize, y: usize| {
        inside.contains(&x) && inside.contains(&y) && code[(x - MARGIN, y - MARGIN)] == Color::Dark
    };
    let line = |y: usize| {
        let cells = (0..side).map(|x| match (is_dark(x, y), is_dark(x, y + 1)) {
            (true, true) => '█',
            (true, false) => '▀',
            (false, true) => '▄',
            (false, false) => ' ',
        });
        format!("{BLACK_ON_WHITE}{}{RESET}\n", cells.collect::<String>())
    };
    (0..side).step_by(2).map(line).collect()
}
