//! The computer that the window is on: its name, and its screen.

use tauri::{PhysicalPosition, PhysicalSize, WebviewWindow};

use crate::launch::Side;

/// What its owner calls it, if the system knows.
#[tauri::command]
#[specta::specta]
pub async fn machine_name() -> Option<String> {
    whoami::devicename()
        .or_else(|_| whoami::hostname())
        .ok()
        .filter(|name| !["", "localhost"].contains(&name.trim()))
}

/// Puts the window against the middle of the screen, and makes it no wider than half. Wayland lets no window choose.
pub fn place(window: &WebviewWindow, side: Side) -> tauri::Result<()> {
    let Some(monitor) = window.primary_monitor()?.or(window.available_monitors()?.pop()) else {
        return Ok(());
    };
    let (area, size) = (monitor.work_area(), window.inner_size()?);
    let (half, width) = (area.size.width / 2, size.width.min(area.size.width / 2));
    let left = if side == Side::Left { half - width } else { half };
    let top = area.size.height.saturating_sub(size.height) / 2;
    window.set_size(PhysicalSize::new(width, size.height))?;
    window.set_position(PhysicalPosition::new(area.position.x + left as i32, area.position.y + top as i32))
}
