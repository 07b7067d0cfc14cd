//! `completions` and `manual`: the command line's own description, for shells and for `man`.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::{Args, CommandFactory};
use clap_complete::Shell;

use super::{Command, Exit, Failure};

#[derive(Args)]
pub(crate) struct Completions {
    shell: Shell,
}

#[derive(Args)]
pub(crate) struct Manual {
    /// It is made if need be, and gets one page for each command
    folder: PathBuf,
}

impl Completions {
    pub(super) fn run(self) -> Result<Exit, Failure> {
        // The generator panics on an error, such as a closed pipe.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Command::command(), "tickbound", &mut script);
        io::stdout().write_all(&script)?;
        Ok(Exit::Done)
    }
}

impl Manual {
    pub(super) fn run(self) -> Result<Exit, Failure> {
        std::fs::create_dir_all(&self.folder)
            .and_then(|()| clap_mangen::generate_to(Command::command(), &self.folder))
            .map_err(|it| {
                Failure::call(format!("cannot write to {}: {it}", self.folder.display()))
            })?;
        Ok(Exit::Done)
    }
}
