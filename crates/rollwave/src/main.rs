//! The `rollwave` program.

fn main() -> std::process::ExitCode {
    #[allow(unsafe_code, reason = "HDF5 takes this setting from the environment alone")]
    // SAFETY: no other thread has been started.
    unsafe {
        rollwave_store::disable_locking();
    }
    rollwave::command_line()
}
