use std::{error::Error, fs};

const PAGE: &str = "../ui/dist";

fn main() -> Result<(), Box<dyn Error>> {
    // The page is embedded from this folder. Without it, cargo would fail until npm had run.
    fs::create_dir_all(PAGE)?;
    println!("cargo:rerun-if-changed={PAGE}");
    println!("cargo:rerun-if-changed=../capabilities");
    tauri_build::try_build(tauri_build::Attributes::new().capabilities_path_pattern("../capabilities/**/*"))?;
    Ok(())
}
