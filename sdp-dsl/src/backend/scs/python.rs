//! SCS's Python package, in child processes that are kept between solves. `worker.py` describes the messages.

use super::{Limits, Output};
use crate::Error;
use crate::backend::ScalarForm;
use std::ffi::OsString;
use std::io::{self, BufReader, BufWriter, Read, Write};
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};
use std::sync::{Mutex, PoisonError};

const GREETING: &[u8] = b"sdp-dsl scs worker\n";

/// `-c` puts the working directory first on the path. It must go before anything is imported, or a user's file would be run.
const LAUNCHER: &str = "import sys; sys.path = [entry for entry in sys.path if entry]; exec(sys.argv[1])";

/// Python's installer for Windows provides no `python3`.
const DEFAULT_INTERPRETER: &str = if cfg!(windows) { "python" } else { "python3" };

/// Workers that are not solving. Each thread that solves takes one.
static IDLE: Mutex<Vec<Worker>> = Mutex::new(Vec::new());

struct Worker {
    interpreter: OsString,
    child: Child,
    input: BufWriter<ChildStdin>,
    output: BufReader<ChildStdout>,
}

impl Drop for Worker {
    fn drop(&mut self) {
        // It may have ended already, which is as good.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

impl Worker {
    fn acquire() -> Result<Self, Error> {
        let interpreter =
            std::env::var_os("SDP_PYTHON").filter(|name| !name.is_empty()).unwrap_or(DEFAULT_INTERPRETER.into());
        let mut idle = IDLE.lock().unwrap_or_else(PoisonError::into_inner);
        idle.retain_mut(|worker| worker.interpreter == interpreter && matches!(worker.child.try_wait(), Ok(None)));
        if let Some(worker) = idle.pop() {
            return Ok(worker);
        }
        drop(idle);
        Self::start(&interpreter).map_err(|cause| {
            Error::Unavailable(format!(
                "SCS is not available through {}: {cause}. Run `pip install scs`, and name that Python in SDP_PYTHON if it \
                 is not `{DEFAULT_INTERPRETER}`. Or install the SCS library and build with the `scs-sys` feature",
                interpreter.display()
            ))
        })
    }

    fn release(self) {
        IDLE.lock().unwrap_or_else(PoisonError::into_inner).push(self);
    }

    fn start(interpreter: &OsString) -> io::Result<Self> {
        let mut command = Command::new(interpreter);
        command
            .args(["-c", LAUNCHER, include_str!("worker.py")])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null());
        let mut child = command.spawn()?;
        let (Some(input), Some(output)) = (child.stdin.take(), child.stdout.take()) else {
            return Err(io::Error::other("it has no pipes"));
        };
        let mut worker = Self {
            interpreter: interpreter.clone(),
            child,
            input: BufWriter::new(input),
            output: BufReader::new(output),
        };
        // A wrapper script or a site module may print before the worker does.
        let mut seen = Vec::new();
        while !seen.ends_with(GREETING) {
            if seen.len() > 1 << 16 || worker.output.by_ref().take(1).read_to_end(&mut seen)? == 0 {
                return Err(io::Error::other("it did not start as Python 3 does"));
            }
        }
        worker.receive_complaint()?.map_or(Ok(worker), |complaint| Err(io::Error::other(complaint)))
    }

    fn send(&mut self, numbers: impl ExactSizeIterator<Item = f64>) -> io::Result<()> {
        self.input.write_all(&(8 * numbers.len() as u64).to_le_bytes())?;
        numbers.into_iter().try_for_each(|number| self.input.write_all(&number.to_le_bytes()))
    }

    fn receive(&mut self) -> io::Result<Vec<u8>> {
        let (mut length, mut bytes) = ([0; 8], Vec::new());
        self.output.read_exact(&mut length)?;
        let length = u64::from_le_bytes(length);
        if self.output.by_ref().take(length).read_to_end(&mut bytes)? as u64 != length {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        Ok(bytes)
    }

    fn receive_numbers(&mut self) -> io::Result<Vec<f64>> {
        Ok(self.receive()?.as_chunks().0.iter().map(|bytes| f64::from_le_bytes(*bytes)).collect())
    }

    fn receive_complaint(&mut self) -> io::Result<Option<String>> {
        let text = self.receive()?;
        Ok((!text.is_empty()).then(|| String::from_utf8_lossy(&text).into_owned()))
    }

    fn solve(&mut self, form: &ScalarForm, limits: &Limits) -> io::Result<Result<Output, String>> {
        let (&Limits { eps, eps_infeasible, iterations, .. }, seconds) = (limits, limits.seconds());
        self.send(
            [eps, eps_infeasible, iterations as f64, seconds, form.zero as f64, form.nonnegative as f64].into_iter(),
        )?;
        for counts in [&form.second_order, &form.semidefinite, &form.column_starts, &form.row_indices] {
            self.send(counts.iter().map(|&count| count as f64))?;
        }
        for numbers in [&form.values, &form.b, &form.c] {
            self.send(numbers.iter().copied())?;
        }
        self.input.flush()?;
        if let Some(complaint) = self.receive_complaint()? {
            return Ok(Err(complaint));
        }
        let [status, iterations, primal, dual, gap] = self.receive_numbers()?[..] else {
            return Err(io::ErrorKind::InvalidData.into());
        };
        let (x, y) = (self.receive_numbers()?, self.receive_numbers()?);
        Ok(Ok(Output { status: status as i32, iterations: iterations as usize, residuals: [primal, dual, gap], x, y }))
    }
}

pub(super) fn run(form: &ScalarForm, limits: &Limits) -> Result<Output, Error> {
    let mut worker = Worker::acquire()?;
    let reply =
        worker.solve(form, limits).map_err(|error| Error::Backend(format!("SCS's Python process died ({error})")))?;
    worker.release();
    reply.map_err(|complaint| Error::Backend(format!("SCS raised {complaint}")))
}
