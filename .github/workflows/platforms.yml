# NEVER RUN: only actionlint has read it. Expect to fix it on first use.
# Builds and tests on the systems that `.ci/run` does not cover.
name: Platforms

on: [push]

permissions:
  contents: read

jobs:
  desktop:
    strategy:
      fail-fast: false
      matrix:
        runner: [windows-latest, macos-latest]
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v4
        with: { persist-credentials: false }
      - uses: actions/setup-node@v4
        with: { node-version: 22 }
      - run: rustup default 1.95
      - run: npm ci
      - run: npx vite build ui
      - run: cargo build --locked --workspace --exclude covey-fuzz --bins
      # The node tests' own code needs Linux. `npm run check:windows` runs them against Windows' programs.
      - run: cargo test --locked --workspace --exclude covey-fuzz --exclude covey-tests
      - run: node scripts/check-command.js

  android:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with: { persist-credentials: false }
      - uses: actions/setup-node@v4
        with: { node-version: 22 }
      - uses: actions/setup-java@v4
        with: { distribution: temurin, java-version: 21 }
      - run: |
          rustup default 1.95
          rustup target add aarch64-linux-android
          echo "NDK_HOME=$ANDROID_NDK_LATEST_HOME" >> "$GITHUB_ENV"
          # OpenSSL's build looks for a ranlib that the NDK no longer has.
          echo "RANLIB_aarch64_linux_android=$ANDROID_NDK_LATEST_HOME/toolchains/llvm/prebuilt/linux-x86_64/bin/llvm-ranlib" >> "$GITHUB_ENV"
      - run: npm run package android
      - run: ./gradlew :covey-phone:lintRelease
        working-directory: src-tauri/gen/android
