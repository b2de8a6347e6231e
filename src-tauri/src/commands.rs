//! A Tauri command for each command that the node declares, and the list of all that the page may call.

use covey_node::api::*;

use crate::{apps, lifecycle::LazyNode, links, player, profiles, web};

macro_rules! with_shell_commands {
    ($($others:tt)*) => {
        tauri_specta::collect_commands![
            apps::answer_app, links::take_opened_link, player::stream_attachment, web::open_web_link,
            profiles::list_profiles, profiles::add_profile, profiles::switch_profile, profiles::remove_profile,
            $($others)*
        ]
    };
}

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

        #[cfg(desktop)]
        pub fn all() -> tauri_specta::Commands<tauri::Wry> {
            use crate::desktop::{login, machine, opening, quitting, tray};
            with_shell_commands![
                $($name,)*
                login::starts_at_login, login::set_starts_at_login, machine::machine_name, quitting::answer_quit,
                opening::open_attachment, tray::keeps_running, tray::set_keeps_running
            ]
        }

        #[cfg(mobile)]
        pub fn all() -> tauri_specta::Commands<tauri::Wry> {
            use crate::phone::{background, biometrics, files};
            with_shell_commands![
                $($name,)*
                background::stays_on,
                background::set_stays_on,
                biometrics::has_biometrics, biometrics::asks_for_biometrics,
                biometrics::set_asks_for_biometrics, biometrics::confirm_biometrics,
                files::copy_picked_file, files::new_draft_path, files::deliver_draft,
                files::deliver_backup, files::deliver_export
            ]
        }
    };
}

covey_node::with_commands!(window_commands);
