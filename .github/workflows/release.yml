# NOT YET RUN, and neither has any Windows, macOS or Android build: expect to fix it on first use.
# A tag such as v0.1.0 builds the packages and makes a draft release of them.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  package:
    strategy:
      fail-fast: false
      matrix:
        include:
          # The oldest system, since a .deb needs the glibc that it was built with.
          - { name: linux, runner: ubuntu-22.04, files: target/release/bundle/deb/*.deb }
          - { name: windows, runner: windows-latest, files: target/release/bundle/nsis/*.exe }
          - { name: macos, runner: macos-latest, files: target/release/bundle/dmg/*.dmg }
          - name: android
            runner: ubuntu-latest
            phone: android
            files: src-tauri/gen/android/app/build/outputs/apk/*/release/*.apk
    name: ${{ matrix.name }}
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v4
        with: { persist-credentials: false }
      - uses: actions/setup-node@v4
        with: { node-version: 22 }
      - run: rustup default 1.95
      - if: matrix.phone
        uses: actions/setup-java@v4
        with: { distribution: temurin, java-version: 21 }
      - if: matrix.phone
        run: |
          rustup target add aarch64-linux-android
          echo "NDK_HOME=$ANDROID_NDK_LATEST_HOME" >> "$GITHUB_ENV"
          # OpenSSL's build looks for a ranlib that the NDK no longer has.
          echo "RANLIB_aarch64_linux_android=$ANDROID_NDK_LATEST_HOME/toolchains/llvm/prebuilt/linux-x86_64/bin/llvm-ranlib" >> "$GITHUB_ENV"
      - run: npm run package ${{ matrix.phone }}
      - if: matrix.name == 'linux'
        run: npm run check:installed ${{ matrix.files }}
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.name }}
          path: ${{ matrix.files }}
          if-no-files-found: error

  draft:
    if: github.ref_type == 'tag'
    needs: package
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with: { path: packages }
      - run: find packages -type f -exec gh release create "$GITHUB_REF_NAME" --draft --repo "$GITHUB_REPOSITORY" {} +
        env:
          GH_TOKEN: ${{ github.token }}
