//! The `spantrail` command.

fn main() -> std::process::ExitCode {
    spantrail::cli::main()
}
