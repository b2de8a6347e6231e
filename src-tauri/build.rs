use std::{env, error::Error, fs};

const PAGE: &str = "../ui/dist";

fn main() -> Result<(), Box<dyn Error>> {
    // The page is embedded from this folder. Without it, cargo would fail until npm had run.
    fs::create_dir_all(PAGE)?;
    println!("cargo:rerun-if-changed={PAGE}");
    println!("cargo:rerun-if-changed=../capabilities");
    // Newer phones have pages of 16 KB, for which an NDK before 28 does not align.
    if env::var("CARGO_CFG_TARGET_OS")? == "android" {
        println!("cargo:rustc-link-arg=-Wl,-z,max-page-size=16384");
    }
    tauri_build::try_build(tauri_build::Attributes::new().capabilities_path_pattern("../capabilities/**/*"))?;
    Ok(())
}
