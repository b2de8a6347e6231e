fn main() {
    // The page is given no command.
    tauri_plugin::Builder::new(&[]).android_path("android").ios_path("ios").build();
}
