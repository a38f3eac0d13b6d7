//! The `slq` command.

fn main() -> std::process::ExitCode {
    slq::cli::main()
}
