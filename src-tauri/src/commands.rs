//! A Tauri command for each command that the node declares.

use covey_node::api::*;

use crate::lifecycle::LazyNode;

macro_rules! window_commands {
    ($($(#[$doc:meta])* $name:ident($($arg:ident: $ty:ty),*) -> $ret:ty;)*) => {
        $(
            $(#[$doc])*
            #[tauri::command]
            #[specta::specta]
            async fn $name(node: tauri::State<'_, LazyNode>, $($arg: $ty),*) -> Result<$ret, Error> {
                // Boxed, because Tauri moves the future about on the main thread's stack.
                Box::pin(async { node.started().await?.$name($($arg),*).await }).await
            }
        )*

        pub fn all() -> tauri_specta::Commands<tauri::Wry> {
            tauri_specta::collect_commands![$($name),*]
        }
    };
}

covey_node::with_commands!(window_commands);
