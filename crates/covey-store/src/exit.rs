//! Ending a process that has used a database.

/// An ordinary exit has SQLCipher and OpenSSL free their state, under any database thread that is still ending.
#[cfg(unix)]
#[expect(unsafe_code, reason = "it takes a number, and all output has been flushed")]
pub fn exit(code: i32) -> ! {
    let _ = std::io::Write::flush(&mut std::io::stdout());
    unsafe { libc::_exit(code) }
}

/// Windows ends the other threads first.
#[cfg(not(unix))]
pub fn exit(code: i32) -> ! {
    std::process::exit(code)
}
