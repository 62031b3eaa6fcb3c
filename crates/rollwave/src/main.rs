//! The `rollwave` program.

fn main() -> std::process::ExitCode {
    rollwave::command_line()
}
