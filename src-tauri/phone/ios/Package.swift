// swift-tools-version:5.3

import PackageDescription

// Tauri links the library that has the crate's name.
let name = "covey-phone"

let package = Package(
  name: name,
  platforms: [.iOS(.v13), .macOS(.v10_14)],
  products: [.library(name: name, type: .static, targets: [name])],
  dependencies: [.package(name: "Tauri", path: "../.tauri/tauri-api")],
  targets: [.target(name: name, dependencies: ["Tauri"], path: "Sources")]
)
