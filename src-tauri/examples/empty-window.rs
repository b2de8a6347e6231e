//! A Tauri window with nothing in it, against which the benchmark weighs Covey's.

use tauri::{WebviewUrl, WebviewWindowBuilder};

fn main() -> tauri::Result<()> {
    let builder = tauri::Builder::default().setup(|app| {
        let mut config = app.config().app.windows.first().ok_or(tauri::Error::WindowNotFound)?.clone();
        config.url = WebviewUrl::External("about:blank".parse()?);
        WebviewWindowBuilder::from_config(app, &config)?.build()?;
        Ok(())
    });
    builder.run(tauri::generate_context!())
}
