//! A Tauri window with nothing in it, against which the benchmark weighs Covey's.

use tauri::{WebviewUrl, WebviewWindowBuilder, http::Response};

fn main() -> tauri::Result<()> {
    // For about:blank, WebKit would start no process for the page.
    let builder = tauri::Builder::default().register_uri_scheme_protocol("empty", |_, _| {
        Response::new(b"<!doctype html><title></title>".as_slice())
    });
    let builder = builder.setup(|app| {
        let mut config = app.config().app.windows.first().ok_or(tauri::Error::WindowNotFound)?.clone();
        config.url = WebviewUrl::CustomProtocol("empty://localhost/page.html".parse()?);
        WebviewWindowBuilder::from_config(app, &config)?.build()?;
        Ok(())
    });
    builder.run(tauri::generate_context!())
}
